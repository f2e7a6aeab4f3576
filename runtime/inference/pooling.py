"""Rubin's (1987) rules: one set of estimates from those of several imputed copies."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import TypeVar

import numpy as np

from endorder.dsl.errors import Span, fault, listing
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.inference.estimates import Covariance, Estimates, Imputation
from endorder.runtime.inference.groups import Groups
from endorder.runtime.inference.tabulation import Warn
from endorder.runtime.results import Key

Identity = TypeVar("Identity", bound=Hashable)


def pool(copies: Sequence[Estimates], span: Span, warn: Warn) -> Estimates:
    """T = U + (1 + 1/m) B. The df is the least that a copy has, and n is the copies' mean."""
    copies, count = _lined_up(copies, span), len(copies)
    values = np.stack([each.values for each in copies])
    # About the first copy, so that copies which agree have a B of exactly 0.
    deviations = values - values[0]
    mean = values[0] + deviations.mean(0)
    deviations = (deviations - deviations.mean(0)) * np.sqrt((1 + 1 / count) / (count - 1))
    if (some := np.isnan(mean) & ~np.isnan(values).all(0)).any():
        warn(f"some imputed copies give no estimate{copies[0].groups.among(np.any(some, axis=1))}")
    by_group, flat = deviations.transpose(1, 2, 0), deviations.reshape(count, -1)
    fulls = [each.covariance.full for each in copies if each.covariance.full is not None]
    between = Covariance(
        by_group @ by_group.swapaxes(1, 2), flat.T @ flat if len(fulls) == count else None
    )
    total = Covariance(
        between.blocks + np.mean([each.covariance.blocks for each in copies], 0),
        None if between.full is None else between.full + np.mean(fulls, 0),
    )
    effects = [each.deff for each in copies if each.deff is not None]
    cases = [each.cases for each in copies if each.cases is not None]
    lonely = [each.only_lonely for each in copies if each.only_lonely is not None]
    return replace(
        copies[0],
        values=mean,
        covariance=total,
        design_df=np.nan_to_num(np.fmin.reduce([each.design_df for each in copies])),
        n=np.rint(np.mean([each.n for each in copies], 0)).astype(int),
        deff=np.mean(effects, 0) if effects else None,
        only_lonely=np.any(lonely, 0) if lonely else None,
        cases=np.rint(np.mean(cases, 0)).astype(int) if cases else None,
        limits=None,
        imputation=Imputation(count, between),
    )


def _lined_up(copies: Sequence[Estimates], span: Span) -> Sequence[Estimates]:
    """The copies with the same groups and terms. An imputed class may be absent from some."""
    groups = [_rows(each.groups.columns, each.groups.count) for each in copies]
    terms = [_rows({"": each.terms, **each.keys}, len(each.terms)) for each in copies]
    if all(each == groups[0] for each in groups) and all(each == terms[0] for each in terms):
        return copies
    first = next(each for each in copies if each.groups.count)
    all_groups, all_terms = _merged(groups), _merged(terms)
    shared = set.intersection(*(set(own) for own in terms if own))
    if len(shared) < len(all_terms) and not (first.categorical or first.disjoint):
        names = listing(dict.fromkeys(str(term[0]) for term in all_terms if term not in shared))
        cause = f"the imputed copies give different rows or bases for {names}"
        raise fault(cause, span, "merge a rare class with a neighbour, or list the rows with at")
    labels: dict[str, dict[Key, str]] = {}
    for name, words in (item for each in copies for item in each.labels.items()):
        labels.setdefault(name, {}).update(words)
    columns = {n: [group[i] for group in all_groups] for i, n in enumerate(first.groups.columns)}
    common = replace(
        first,
        groups=Groups(len(all_groups), columns),
        terms=[str(term[0]) for term in all_terms],
        keys={name: [term[i] for term in all_terms] for i, name in enumerate(first.keys, 1)},
        labels=labels,
    )
    return [
        _placed(each, common, _places(own_groups, all_groups), _places(own_terms, all_terms))
        for each, own_groups, own_terms in zip(copies, groups, terms, strict=True)
    ]


def _rows(columns: Mapping[str, Sequence[Key | None]], count: int) -> list[tuple[Key | None, ...]]:
    return [tuple(column[row] for column in columns.values()) for row in range(count)]


def _merged(orders: Sequence[Sequence[Identity]]) -> list[Identity]:
    """Everything in any of the lists, in an order that keeps each list's own."""
    sorter: TopologicalSorter[Identity] = TopologicalSorter()
    for order in orders:
        for item in order:
            sorter.add(item)
        for earlier, later in pairwise(order):
            sorter.add(later, earlier)
    return list(sorter.static_order())


def _places(own: Sequence[Identity], everything: Sequence[Identity]) -> Ints:
    numbers = {item: number for number, item in enumerate(everything)}
    return np.array([numbers[item] for item in own], int)


def _placed(copy: Estimates, common: Estimates, groups: Ints, terms: Ints) -> Estimates:
    """One copy in the common rows. What it lacks is 0 for a total or a share, and else unknown."""
    shape, cells = (common.groups.count, len(common.terms)), np.ix_(groups, terms)

    def spread(own: Floats | Ints, absent: float) -> Floats:
        figures = np.full(shape, absent)
        figures[cells] = own
        return figures

    values, n = spread(copy.values, 0.0 if common.is_total else np.nan), spread(copy.n, 0)
    if common.categorical and len(groups):
        # A category without rows has no share of a group that has rows.
        values[groups] = np.where(
            np.isnan(copy.values[:, :1]), np.nan, np.nan_to_num(values[groups])
        )
        n[groups] = copy.n[:, :1]
    blocks, full = np.zeros((*shape, shape[1])), None
    blocks[np.ix_(groups, terms, terms)] = copy.covariance.blocks
    if copy.covariance.full is not None:
        rows, full = (groups[:, None] * shape[1] + terms).ravel(), np.zeros((values.size,) * 2)
        full[np.ix_(rows, rows)] = copy.covariance.full
    return replace(
        common,
        values=values,
        covariance=Covariance(blocks, full).overwritten(np.isnan(values), np.nan),
        design_df=spread(copy.design_df, np.nan),
        n=n.astype(int),
        cases=None if copy.cases is None else spread(copy.cases, 0).astype(int),
        deff=spread(np.full(1, np.nan) if copy.deff is None else copy.deff, np.nan),
        present=None if copy.present is None else spread(copy.present * 1, 1) > 0,
        only_lonely=None if copy.only_lonely is None else spread(copy.only_lonely * 1, 0) > 0,
    )
