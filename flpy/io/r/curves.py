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
    "aneRec_pil": "rec ~ a * ssb * exp(c * ssb.pil - b * ssb)",
    "pilRec_ane": "rec ~ a * ssb * exp(c * ssb.ane - b * ssb)",
}


def model_of(node: Node) -> str:
    """The name of a model, or the text of its formula once that has passed the whitelist."""
    if node.type == Type.CHARACTER and len(node.value) == 1:
        text = _NAMED.get(node.strings[0], node.strings[0])
    elif node.type in (Type.CALL, Type.EXPRESSION):
        text = as_text(node)
    else:
        raise FileError("its model is neither a name nor a formula")
    for name in ("bevholt", "ricker"):  # FLR writes its steepness forms through a helper.
        if f'abPars("{name}", s = s, v = v, spr0 = spr0)' in text:
            return _NAMED[f"{name}SV"]
    return text if text.isidentifier() else parse(text).text
