"""Slips that people make when they type in a stock of their own."""

import pytest

import flpy
from tests.mse.fishery import fishery


def test_maturity_in_percent_is_refused():
    model = fishery()
    cod = model.biols["cod"]
    with pytest.raises(flpy.FlpyError, match=r"'cod'.*cannot be a percentage"):
        model.replace(biols={**model.biols, "cod": cod.replace(mat=100 * cod.mat)}).check()


def test_a_curve_spelled_out_is_answered_with_the_names():
    model = fishery()
    curve = model.srs["cod"].replace(model="beverton-holt")
    with pytest.raises(flpy.FlpyError, match=r"named curves are .*'bevholt'"):
        model.replace(srs={**model.srs, "cod": curve}).check()
