"""The notation of rules, and the models that hold them."""

import pickle

import numpy as np
import pytest
import sympy

import tasep_symbolic as ts

RATES, PAUSING = [2, 3, 5], {"1 -> 2": "k_p", "2 -> 1": "k_u"}


@pytest.mark.parametrize(
    ("rule", "size", "cause"),
    [
        ("10 -> 1", 1, "unequal sides"),
        ("1~1 -> 0.1", 3, "unequal sides"),
        ("|0 -> 1", 1, "misplaced bar"),
        ("|0 -> 1|", 1, "misplaced bar"),
        ("1|0 -> 0|1", 1, "misplaced bar"),
        ("|0| -> |1|", 1, "misplaced bar"),
        ("1. -> .1", 1, "misplaced dot"),
        ("1. -> 10", 1, "misplaced dot"),
        ("1 -> 1", 1, "changes nothing"),
        (" -> ", 1, "changes nothing"),
        ("1000 -> 0001", 1, "fits nowhere"),
        ("11 -> 01", 2, "fits nowhere"),
        ("10 -> 11", 2, "fits nowhere"),
        ("2 -> 1", 1, "can never arise"),
        ("1 2", 1, "arrow"),
        ("1 -> 2 -> 3", 1, "arrow"),
        ("1 -> $", 1, "no digit"),
        ("1 -> ²", 1, "no digit"),
    ],
)
def test_a_bad_rule_is_named_with_the_cause(rule, size, cause):
    with pytest.raises(ts.InputError, match=cause) as error:
        ts.Tasep(RATES, particle_size=size, rules={rule: 1})
    assert rule in str(error.value)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"01 -> 10": -1}, "negative"),
        ({"01 -> 10": [1, 2]}, "2 rates for 3 sites"),
        ({"01 -> 10": {4: 1}}, "site 4"),
        ({"01 -> 10": {1: 1}}, "fits nowhere"),
        ({"01 -> 10": "__import__('os')"}, "cannot read"),
        ({"01 -> 10": None}, "None"),
        ({"01 -> 10": 1, "01→10": 2}, "twice"),
    ],
)
def test_a_bad_rate_is_named_with_its_rule(rules, cause):
    with pytest.raises(ts.InputError, match=cause) as error:
        ts.Tasep(RATES, rules=rules)
    assert "01 -> 10" in str(error.value)


@pytest.mark.parametrize("rules", ["1 -> 0", ["1 -> 0"], {1: 2}])
def test_rules_are_a_mapping_from_text(rules):
    with pytest.raises(ts.InputError, match="1 -> 2"):
        ts.Tasep(RATES, rules=rules)


def test_spelling_and_order_do_not_matter():
    model = ts.Tasep(RATES, rules={"2→1": "k_u", " 1->2 ": ["k_p"] * 3})
    assert model == ts.Tasep(RATES, rules=PAUSING) and hash(model)
    assert model.rules["2→1"] == model.rules["2 -> 1"] == sympy.Symbol("k_u")
    assert ts.flux(model, "1→2", 2) == ts.flux(model.chain(), "1 ->2", 2)
    assert pickle.loads(pickle.dumps((model, model.rules))) == (model, model.rules)
    assert ts.Tasep(RATES, rules=model.rules) == model


def test_a_rate_by_site_is_that_of_the_first_particle():
    model = ts.Tasep(RATES, rules={"01 -> 10": {3: 7}, "00 -> 01": np.array([4, 0, 9])})
    assert model.rules == {"01 -> 10": (0, 0, 7), "00 -> 01": (4, 0, 0)}
    assert (7, "010", "01 -> 10") in model.chain().moves("001")
    assert (4, "011", "00 -> 01") in model.chain().moves("001")


def test_a_rule_of_rate_zero_leaves_the_plain_model():
    model = ts.Tasep(RATES, alpha=1, rules=PAUSING).subs({"k_p": 0})
    assert model == ts.Tasep(RATES, alpha=1) and model.rules is None
    assert ts.flux(model, "2 -> 1", 2).coefficients == [0, 0, 0]
    assert ts.density(model, 2, species="2").coefficients == [0, 0, 0]
    assert ts.steady_state(model).flux("1 -> 2") == 0


def test_an_unknown_rule_or_species_is_refused():
    model = ts.Tasep(RATES, rules=PAUSING)
    with pytest.raises(ts.InputError, match="'1 -> 2'"):
        ts.flux(model, "1 -> 3")
    for species in ("3", "12", "", "0"):
        with pytest.raises(ts.InputError, match="it has 1, 2"):
            ts.profile(model, species=species)
    with pytest.raises(ts.InputError, match="a symbol among the rates"):
        ts.current(model, expand_in="1 -> 2")


def test_a_rule_stays_text():
    model = ts.Tasep([1, 2, 3, 4], particle_size=2, rules={"1~1 -> 0~1": "c", "1| -> 0|": 1})
    assert "'1~1 -> 0~1': c" in repr(model) and "1~1 -> 0~1: c" in str(ts.current(model, 1))
    for latex in (model._repr_latex_(), ts.flux(model, "1~1 -> 0~1", 2).latex()):
        assert "1~1" not in latex and "sim" in latex
