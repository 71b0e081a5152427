"""The tables and sentences that every output of a tree should have, from R's results alone."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..evidence import Comparison, compare
from ..repeat.repetition import KINDS, LEVELS, Repetition
from .text import Document, fixed, rounded, row, whole, within
from .wording import Row, Wording, and_list, percent, records

_EVIDENCE = ((0.01, "strong"), (0.05, "moderate"), (0.1, "weak"), (1, "little or no"))
_TITLE = re.compile(r"Node (\d+): (.*) \(n = ")


class Expected:
    """Of one analysis at one of `LEVELS`. Rules are the document's own, and R applies them."""

    def __init__(self, repetition: Repetition, document: Document, level: float) -> None:
        self.repetition, self.document = repetition, document
        self.r = r = repetition.r
        self.coded, self.settings, at = repetition.coded, repetition.settings, LEVELS.index(level)
        self.words = Wording(
            self.coded, r["scale"][0], self.settings, r["report"]["labels"] or {}, level
        )
        self.tables = r["tables"][at]
        self.resampled = r["bootstrap"]["intervals"][at]
        self.effects = {"naive": self.tables["subgroups"], "shrunken": r["shrunken"][at]}
        self.effects |= {kind: self.resampled[kind] for kind in KINDS}
        self.leaves = sorted({int(node) for node in r["leaf"]}, key=bin)  # from left to right
        self.split_on = {int(split["node"][0]): split["variable"][0] for split in r["splits"] or ()}
        self.terms = {
            int(x["node"]): x["term"] for x in records(r["nodes"]) if isinstance(x["term"], str)
        }
        self.n, self.n_resamples = len(r["leaf"]), r["bootstrap"]["n_resamples"][0]
        self.n_left_out = self.coded["n_input"][0] - self.n
        self.method = self.settings.get("method", "gi")
        self.modifiers = records(r["test"]["modifiers"])
        self.evidence = next(x for most, x in _EVIDENCE if self.modifiers[0]["p_value"] <= most)
        titles = filter(None, map(_TITLE.match, document.lines))
        self.rules = sorted({(int(title[1]), title[2]) for title in titles})

    def by_rules(self) -> Iterator[Comparison]:
        if self.rules:
            theirs = self.repetition.applied(self.rules)["by_rule"]
            yield compare("leaf of each subject, by the rules", self.r["leaf"], theirs)

    def size(self, node: int) -> int:
        return sum(is_under(leaf, node) for leaf in self.r["leaf"])

    def title(self, node: int) -> str:
        above = (name for k, name in sorted(self.split_on.items()) if is_under(node, k))
        labelled = [name for name in dict.fromkeys(above) if name in self.words.labels]
        key = "; ".join(f"{name}: {self.words.label(name)}" for name in labelled)
        rule = dict(self.rules).get(node)
        return f"Node {node}: {rule} (n = {whole(self.size(node))})" + f" [{key}]" * bool(key)

    def heading(self) -> str:
        words = self.words
        event = words.event and f"; event: {words.event}"
        outcome = words.named(words.role("outcome"))
        return f"{self.method.capitalize()} tree for {outcome} ({words.kind}{event})"

    def report_title(self) -> str:
        outcome, arm = (self.words.label(self.words.role(x)) for x in ("outcome", "treatment"))
        return f"Subgroup analysis of {outcome} by {arm}"

    def model(self, plain: bool = False) -> str:
        named = self.coded["roles"].get("adjust_for", ())
        chosen = [name for name in self.r["adjusted_for"] if name not in named]
        return self.words.model(chosen, bool(self.terms), plain)

    def verdict(self) -> list[str]:
        """The headline, and the remarks that follow from R's test and R's tree."""
        first, count = self.modifiers[0], len(self.leaves)
        p, rejects = first["p_value"], first["p_value"] <= 0.05
        where = f", most clearly with {self.words.named(first['variable'])}"
        sign = "" if self.is_least(p) else "= "
        lines = [
            f"Verdict: {self.evidence.capitalize()} evidence that the treatment effect "
            f"({self.words.effect}) varies"
            f"{where if rejects else ' with any covariate'} (p {sign}{self.flip_p(p)})."
        ]
        own = {each["variable"]: each["p_value"] for each in self.modifiers}
        used = [*dict.fromkeys(name for _, name in sorted(self.split_on.items()))]
        doubtful = [name for name in used if own[name] > 0.05 and self.method != "effect"]
        if not used:
            lines += ["Yet the tree did not split" if rejects else "No subgroup was found"]
            lines += ["a split needs a p-value of at most alpha = 0.05"] * (
                self.method == "effect" and not rejects
            )
        elif not rejects or doubtful == used:
            lines += [f"The tree's {count} groups may {'still ' * rejects}differ only in prognosis"]
        else:
            lines += [f"Found {count} subgroups."]
        if rejects and doubtful:
            lines += [f"Splitting on {self._names(doubtful)} may reflect only prognosis"]
            lines += ["above 0.05."]
        if extra := [x for x in self.r["test"]["adjusted_for"] if x not in self.r["adjusted_for"]]:
            lines += [f"The test adjusts for {self._names(extra)}; the model of the effects"]
        return lines

    def _names(self, names: Sequence[str]) -> str:
        return and_list(map(self.words.named, names))

    def is_least(self, p: float) -> bool:
        return round(p * (self.r["test"]["count"][0] + 1)) == 1

    def flip_p(self, p: float) -> str:
        return "<= " * self.is_least(p) + fixed(p, 3)

    def flips_note(self) -> str:
        return (
            f"The p-values come from {whole(self.r['test']['count'][0])} sign flips (seed "
            f"{self.seed}) and allow for all {len(self.modifiers)} covariates."
        )

    @property
    def seed(self) -> int:
        return self.settings.get("random_state", 0)

    @property
    def n_early(self) -> float:
        return self.n - self.r["nodes"]["n_fit"][0]

    def early_note(self) -> list[str]:
        """Of those who are censored before any event."""
        return [f"The counts include {whole(self.n_early)} subject"] * bool(self.n_early)

    def arm_headings(self) -> list[str]:
        kind, mean = self.words.kind, self.words.mean
        return ["Subjects", "Events" * (kind != "continuous"), (mean or "") * (kind != "binary")]

    def arms(self, node: int | None, tables: Any = None) -> list[tuple[str, list[str]]]:
        """Each arm with its counts and outcome: in a leaf, or overall."""
        tables, kind = tables or self.tables, self.words.kind

        def cells(arm: Row) -> Iterator[str]:
            yield whole(arm["n"])
            if kind == "binary":
                yield f"{whole(arm['events'])} ({percent(arm['events'] / arm['n'])})"
            elif kind != "continuous":
                yield whole(arm["events"])
            if kind != "binary" and self.words.mean:
                yield within(arm["mean"], 0.4 * tables["overall_arms"]["se"][0])

        rows = records(tables["arms"], node=node) if node else records(tables["overall_arms"])
        return [(arm["arm"], [*cells(arm)]) for arm in rows]

    def effect(self, kind: str, node: int | None, arm: str) -> Row:
        table = self.effects[kind] if node else self.tables["overall"]
        return records(table, node=node or 1, arm=arm)[0]

    def slope(self, node: int) -> str:
        return rounded(self.r["slopes"][self.effects["naive"]["node"].index(node)])

    def needed(self, kind: str) -> int:
        """The resamples that an interval needs: 50, and for a quantile 5 beyond it."""
        return 50 if kind == "bootstrap" else max(50, round(5 / (1 - self.words.level)))

    def caution(self, kind: str, own: Row, naive: Row) -> str:
        if kind not in KINDS:
            return ""
        is_narrower = own["upper"] - own["lower"] < naive["upper"] - naive["lower"]
        are_few = self.n_resamples < self.needed(kind)
        return "; ".join(["narrower than naive"] * is_narrower + ["too few resamples"] * are_few)

    def effect_caution(self, kind: str, node: int, arm: str) -> str:
        return self.caution(kind, self.effect(kind, node, arm), self.effect("naive", node, arm))

    def effects_table(self, nodes: Sequence[int | None], titled: bool = True) -> Iterator[str]:
        """As in the report and the RTF, with a row for each arm. None is the whole trial."""
        words = self.words
        kinds = ["naive", "shrunken"][: 1 + (any(nodes) and bool(self.split_on))]
        headings = [f"Observed {words.effect}", f"Naive {words.interval}"]
        headings += [f"Shrunken {words.effect}", f"Shrunken {words.interval}"]
        treatment = words.label(words.role("treatment"))
        yield row(treatment, *self.arm_headings(), *headings[: 2 * len(kinds)])
        for node in nodes:
            if node in self.terms:
                term = f"{words.named(self.terms[node])} (slope {self.slope(node)})"
                yield f"{self.title(node)}, adjusted for {term}"
            elif titled:
                yield self.title(node) if node else f"Overall (n = {whole(self.n)})"
            (reference, counts), *others = self.arms(node)
            yield row(reference, *counts, "reference")
            for arm, counts in others:
                found = (self.effect(kind, node, arm) for kind in kinds[: 2 if node else 1])
                yield row(arm, *counts, *(x for each in found for x in words.estimate(each)))

    def modifiers_table(self) -> Iterator[str]:
        yield row("Variable", "Score", "p-value")
        for each in self.modifiers:
            name = self.words.named(each["variable"])
            yield row(name, fixed(each["score"], 2), self.flip_p(each["p_value"]))

    def node_tests(self) -> Iterator[tuple[int, str, str, str]]:
        """Each node with its subjects, its p-value and the variable that it splits on."""
        for each in records(self.r["nodes"]):
            node, p = int(each["node"]), each["p_value"]
            tested = "not tested" if math.isnan(p) else self.flip_p(p)
            yield (
                node,
                whole(self.size(node)),
                tested,
                self.words.named(self.split_on.get(node, "")),
            )

    def stable_variables(self) -> list[Row]:
        """Those that a resample's tree uses, the most often first at the root."""
        rows = records(self.r["bootstrap"]["stability"]["variables"])
        rows.sort(key=lambda each: (-each["root_share"], -each["tree_share"]))
        return [each for each in rows if each["tree_share"] > 0]

    def multiplier(self, kind: str) -> float:
        table = self.effects[kind]
        return float(np.max(np.subtract(table["upper"], table["effect"]) / table["se"]))


def is_under(leaf: float, node: int) -> bool:
    return bin(int(leaf)).startswith(bin(node))
