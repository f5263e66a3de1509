"""Simulate and test one batch of trials. This is all that a worker runs, and it needs only numpy."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sap_cli.results import number_text
from sap_cli.stats.power.many_tests import Floats, Integers, fisher, rank_sum
from sap_cli.stats.seeding import random_stream

TESTS = ("responder_50", "percent_change")


@dataclass(frozen=True)
class Model:
    """What all batches share. The diaries' possible blocks lie end to end."""

    names: list[str]
    seizures: NDArray[np.integer]
    """A row a block; a column for each count, and then for the unaffected part of some."""
    unaffected: dict[str, int]
    """The column of a count's unaffected part."""
    blocks: Integers
    """How many blocks each diary has."""
    baseline_blocks: int
    treatment_blocks: int
    dropout: float
    seed: int


@dataclass(frozen=True)
class Batch:
    """Some trials of one size and efficacy. Its draws depend on these and the seed, never on who runs it."""

    efficacy: float
    participants: int
    first_trial: int
    trials: int


@dataclass(frozen=True)
class Tested:
    """The p-values and numbers analysed of some trials. The first axis is the count, and the last the trial."""

    p: Floats
    """The middle axis is the test."""
    analysed: Integers
    """The middle axis is the arm."""

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """The trials of several batches, in order."""
        return cls(np.dstack([part.p for part in parts]), np.dstack([part.analysed for part in parts]))


def simulate_batch(model: Model, batch: Batch) -> Tested:
    """Draw virtual patients from the diaries, let the drug prevent seizures at random, and test each trial."""
    efficacy, participants = batch.efficacy, batch.participants

    def stream(*purpose: str) -> np.random.Generator:
        return random_stream(model.seed, "simulation", number_text(efficacy), participants, batch.first_trial, *purpose)

    # Arrays of patients are by arm (drug, then placebo), trial and patient.
    shape = (2, batch.trials, participants // 2)
    random = stream("blocks")
    diary = random.integers(len(model.blocks), size=shape)
    completed = _completed_blocks(model, shape, stream("dropout"))
    baseline = _resample(model, diary, np.full(shape, model.baseline_blocks), random)
    treatment = _resample(model, diary, completed, random)
    p_values, analysed = [], []
    for column, name in enumerate(model.names):
        before, after = baseline[..., column], treatment[..., column].copy()
        unaffected = treatment[0, ..., model.unaffected[name]] if name in model.unaffected else 0
        prevented = stream("drug", name).binomial(after[0] - unaffected, efficacy)
        after[0] -= prevented
        # One division of whole numbers, so that equal changes tie exactly. Whoever has no divisor is left out.
        divisor = before * completed
        ratio = np.divide(after * model.baseline_blocks, divisor, out=np.full(shape, np.inf), where=divisor > 0)
        p_by_test, analysed_by_arm = _test(ratio)
        p_values.append(p_by_test)
        analysed.append(analysed_by_arm)
    return Tested(np.array(p_values), np.array(analysed))


def _completed_blocks(model: Model, shape: tuple[int, ...], random: np.random.Generator) -> Integers:
    """Someone who drops out is as likely to leave in any block, and that block is lost."""
    completed = np.full(shape, model.treatment_blocks)
    if model.dropout:
        leaves = random.random(shape) < model.dropout
        completed[leaves] = random.integers(model.treatment_blocks, size=leaves.sum())
    return completed


def _resample(model: Model, diary: Integers, wanted: Integers, random: np.random.Generator) -> Integers:
    """Each patient's totals over the wanted number of blocks, drawn with replacement from that patient's diary."""
    first, choices = (model.blocks.cumsum() - model.blocks)[diary], model.blocks[diary]
    totals = np.zeros((*diary.shape, model.seizures.shape[1]), dtype=model.seizures.dtype)
    everyone = wanted.min()
    for drawn in range(wanted.max()):
        seizures = model.seizures.take(first + _below(choices, random), axis=0)
        totals += seizures if drawn < everyone else seizures * (drawn < wanted)[..., None]
    return totals.astype(np.int64)


def _below(limits: Integers, random: np.random.Generator) -> Integers:
    """A whole number below each of an even number of limits: 32 random bits, read as a fraction of the limit.

    Chances are equal to within 2^-32. This is the inner loop, and `random.integers(limits)` is far slower.
    """
    bits = random.bit_generator.random_raw(limits.size // 2).view(np.uint32)
    return (bits.reshape(limits.shape) * limits) >> 32


def _test(ratio: Floats) -> tuple[list[Floats], Integers]:
    """The p-values in the order of TESTS, and the numbers analysed, from each patient's rate over the baseline's."""
    analysed, responders = np.isfinite(ratio).sum(axis=2), (ratio <= 0.5).sum(axis=2)
    responder_p = fisher(responders[0], analysed[0], responders[1], analysed[1])
    _, percent_change_p = rank_sum(ratio[0], ratio[1])
    return [responder_p, percent_change_p], analysed
