"""The `model` slot of an R object, as one of flpy's named curves or a whitelisted formula."""

from __future__ import annotations

from flpy.errors import FileError
from flpy.io.r.language import as_text
from flpy.io.r.node import Node, Type
from flpy.numerics.formula import parse

# The curves of FLR's autoregressive models are the plain ones: only their likelihoods differ.
_NAMED = {
    "bevholtAR1": "bevholt",
    "rickerAR1": "ricker",
    "segregAR1": "segreg",
    "cushing": "rec ~ a * ssb^b",
    "bevholtDa": "rec ~ a / (1 + (b / ssb)^d)",
    "bevholtss3": "rec ~ 4 * s * R0 * ssb / (v * (1 - s) + ssb * (5 * s - 1))",
    "bevholtSV": "rec ~ 4 * s * v / spr0 * ssb / (v * (1 - s) + ssb * (5 * s - 1))",
    "rickerSV": "rec ~ ssb / spr0 * (5 * s)^(1.25 * (1 - ssb / v))",
    "rickerCa": "rec ~ a * (1 - c * covar) * ssb * exp(-b * ssb)",
    "hockstick": "segreg",
    "constRec": "geomean",
}
# An object that was fitted holds its curve's formula and not its name. Spaces are left out.
_FORMULAS = {
    "a*ssb/(b+ssb)": "bevholt",
    "a*ssb*exp(-b*ssb)": "ricker",
    "ifelse(ssb<=b,a*ssb,a*b)": "segreg",
    "ifelse(c(ssb)<=b,a*c(ssb),a*b)": "segreg",
    "FLQuant(ifelse(ssb<=b,a*ssb,a*b))": "segreg",
    "FLQuant(ifelse(c(ssb)<=b,a*c(ssb),a*b),dimnames=dimnames(ssb))": "segreg",
    "a*ssb/(1+(ssb/b)^c)": "shepherd",
    "a+ssb/ssb-1": "geomean",
    "FLQuant(a,dimnames=dimnames(rec))": "geomean",
}


def model_of(node: Node) -> str:
    """The name of a model, or the text of its formula once that has passed the whitelist."""
    if node.type == Type.CHARACTER and len(node.value) == 1:
        text = _NAMED.get(node.strings[0], node.strings[0])
    elif node.type in (Type.CALL, Type.EXPRESSION):
        text = as_text(node)
    else:
        raise FileError("its model is neither a name nor a formula")
    curve = text.split("~", 1)[-1].replace(" ", "")
    if curve in _FORMULAS:
        return _FORMULAS[curve]
    if "abPars(" in curve:
        for name in ("bevholt", "ricker"):
            if f'abPars("{name}",s=s,v=v,spr0=spr0)' in curve:
                return _NAMED[f"{name}SV"]
    return text if text.isidentifier() else parse(text).text
