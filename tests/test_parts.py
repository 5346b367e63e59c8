"""A market in parts gives what it gives whole. Here its shards take turns in one process."""

import json
import shutil
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

import fairmatch as fm
from fairmatch.analysis.check_parts import check_parts
from fairmatch.engines import in_parts
from fairmatch.engines.common_classes import number_classes
from fairmatch.engines.crew import OneProcess, converse
from fairmatch.files.parts import running
from fairmatch.files.parts.verifying import verify_on
from fairmatch.files.run_folder import digest_of
from fairmatch.model import support
from fairmatch.model.column import Column
from fairmatch.model.errors import Problems
from fairmatch.model.outcome import Allocation
from fairmatch.model.scores import read_scores

pytestmark = pytest.mark.filterwarnings("ignore::fairmatch.InputWarning")
PROVIDERS = pl.DataFrame({"provider": ["north", "south"], "capacity": [2, 1]})


@pytest.fixture(autouse=True, scope="module")
def _in_one_process():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "on_cluster", lambda job, scheduler, shards: job(OneProcess(shards or 2)))
        yield


def write_parts(folder, *tables):
    Path(folder).mkdir()
    for number, table in enumerate(tables):
        pl.DataFrame(table).write_parquet(Path(folder, f"part-{number}.parquet"))
    return Path(folder)


def wide(*rows, score=1):
    return {"client": [row[0] for row in rows], "score": score, "choice_1": [row[1] for row in rows]}


def assert_as_whole(folder, tables, providers, shards, reading=None, **options):
    """Everything that a run in parts says is what `congest` says of the whole, and `local` agrees."""
    run, parts = folder / "run", write_parts(folder / "clients", *tables)
    market = fm.read(parts, providers, **reading or {})
    whole = fm.match(market, engine="congest", **options)
    assert whole.assignments.equals(fm.match(market, **options).assignments)
    whole.save(folder / "whole")
    summary = fm.match_parts(parts, providers, out=run, shards=shards, **reading or {}, **options)
    assert summary == whole.summary
    assert pl.read_parquet(run / "assignments").equals(whole.assignments)
    assert pl.read_parquet(run / "order").equals(whole.order)
    assert (run / "providers.csv").read_bytes() == (folder / "whole/providers.csv").read_bytes()
    loaded = fm.load(run)
    assert loaded.cost == whole.cost
    assert loaded.explanations.equals(whole.explanations)
    assert verify_on(OneProcess(shards % 3 + 1), run, json.loads((run / "run.json").read_bytes())) == []


SCORES = [
    "1",
    "1.0",
    "2",
    "0.1",
    "0.10000000000000000001",
    "1/3",
    "0.3333333333333333",
    "-4",
    "1e400",
    "2e400",
]
AMOUNTS = ["0", "1", "2", "0.5", "1/3", "0.25", "1/7"]


@st.composite
def split_markets(draw):
    """Long tables, in which some parts may look as if they had a common score, or whole loads."""
    kind = draw(st.sampled_from(["seats", "loads", "own"]))
    names = ["X", "Y", "Z"]
    columns = ["score", "second"][: draw(st.integers(kind == "own", 2))]
    score, amount = st.sampled_from(SCORES[: draw(st.sampled_from([3, 10]))]), st.sampled_from(AMOUNTS)
    clients = []
    for number in range(draw(st.integers(1, 9))):
        own = {"client": f"c{number}", "load": draw(amount) if kind == "loads" else "1"}
        own |= {column: draw(score) for column in columns}
        listed = draw(st.permutations(names))[draw(st.sampled_from([0, 0, 1, 2, 3])) :]
        rows = [own | {"provider": name, "choice": str(place)} for place, name in enumerate(listed, 1)]
        if kind == "own" and draw(st.booleans()):
            rows = [row | {"score": draw(score)} for row in rows]
        clients.append(rows or [own | {"provider": None, "choice": None}])
    cuts = sorted({0, len(clients), *draw(st.lists(st.integers(0, len(clients)), max_size=4))})
    schema = dict.fromkeys(["client", "provider", "choice", "load", *columns], pl.String)
    tables = [
        pl.DataFrame([row for rows in clients[start:stop] for row in rows], schema=schema)
        for start, stop in pairwise(cuts)
    ]
    seats = amount if kind == "loads" else st.sampled_from(["0", "1", "1", "2"])
    providers = pl.DataFrame({"provider": names, "capacity": [draw(seats) for _ in names]})
    if columns and draw(st.booleans()):
        minimums = [draw(st.sampled_from([None, "1", "1/3"])) for _ in names]
        providers = providers.with_columns(min_score=pl.Series(minimums, dtype=pl.String))

    colorings = ["deterministic", "luby", "uniform", "fast"]
    others = {"seats": ["provider-lottery", *colorings], "loads": colorings, "own": ["provider-lottery"]}[
        kind
    ]
    options = {"seed": draw(st.integers(0, 9)), "tie_break": draw(st.sampled_from(["lottery", *others]))}
    if options["tie_break"] in colorings:
        options["schedule"] = draw(st.sampled_from(["adaptive", "by-class"]))
    if len(columns) == 1:
        options["classes"] = draw(st.sampled_from([None, 1, 3]))
    if kind == "loads":
        options["per_pair"] = draw(st.sampled_from([None, "1", "2/11"]))
    options["stop_after"] = draw(st.sampled_from([None, None, None, 1]))
    return tables, providers, {"score": columns or None}, options


@settings(max_examples=40)
@given(split_markets(), st.integers(1, 5))
def test_parts_give_what_the_whole_gives(market, shards):
    tables, providers, reading, options = market
    with TemporaryDirectory() as folder:
        assert_as_whole(Path(folder), tables, providers, shards, reading, **options)


@pytest.mark.parametrize("kind", ["school", "edge", "priorities"])
def test_generated_parts_are_the_generated_market(shell, tmp_path, kind):
    size = "--clients", 400, "--classes", 7
    assert shell("generate", kind, *size, "--parts", 7, "--out", "m").status == 0
    assert shell("generate", kind, *size, "--format", "parquet", "--out", "m").status == 0
    tables = [pl.read_parquet(path) for path in sorted(Path("m/clients").iterdir())]
    assert len(tables) == 7
    assert pl.concat(tables).equals(pl.read_parquet("m/clients.parquet"))
    assert_as_whole(tmp_path, tables, "m/providers.parquet", 3, seed="2027")

    def figures(run):
        page = Path(run, "report.html").read_text(encoding="utf-8")
        return [
            page.split(f'id="{table}"')[1].split("</table>")[0] for table in ("choices", "demand", "ties")
        ]

    assert figures("run") == figures("whole")
    assert "made in parts" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("options", [{}, {"classes": 2}])
def test_the_readers_options_apply_to_every_part(tmp_path, options):
    """A grid with equal ranks, a carried column, and a part in which every score is blank."""
    rows = [
        ("ada", "3", 1, 1),
        ("ben", "7", 1, 2),
        ("cy", None, 1, 1),
        ("dee", None, 2, 1),
        ("eve", "5", 1, 1),
    ]
    table = pl.DataFrame(rows, ["client", "score", "north", "south"], orient="row").with_columns(
        name=pl.lit("A")
    )
    reading = {"missing_score": "last", "carry": ["name"], "layout": "grid"}
    providers = PROVIDERS.with_columns(capacity=2)
    assert_as_whole(tmp_path, [table[:2], table[2:4], table[4:]], providers, 2, reading, seed=3, **options)


def test_generate_replaces_only_its_own_parts_and_only_by_force(shell):
    generate = partial(shell, "generate", "school", "--clients", 9, "--out", "m", "--parts")
    assert [generate(3).status, generate(3).status] == [0, 0]
    assert "--force" in generate(2).err
    assert generate(2, "--force").status == 0
    assert len(list(Path("m/clients").iterdir())) == 2
    Path("m/clients/notes.txt").touch()
    assert "never replaced" in generate(2, "--force").err
    assert "Ask for fewer" in generate(10).err
    assert "1 or more" in generate(0).err
    assert "Parquet" in generate(2, "--format", "csv").err
    assert sorted(path.name for path in Path("m").iterdir()) == ["clients", "providers.parquet"]


@pytest.mark.parametrize("higher_first", [True, False])
@pytest.mark.parametrize("first_column", ["distinct", "constant", "alike as floats"])
def test_distinct_scores_are_numbered_exactly_and_spread_over_the_shards(first_column, higher_first):
    numbers = np.random.default_rng(0).permutation(4000).tolist()
    firsts = {"distinct": "{}.5", "constant": "7", "alike as floats": "1.{:030d}"}[first_column]
    table = pl.DataFrame({"a": [firsts.format(each) for each in numbers], "b": map(str, numbers)})

    def scores_of(rows):
        return read_scores(
            [Column(each, "t", each.name) for each in rows], Problems(), higher_first=higher_first
        )

    def talk(desk):
        parts = [scores_of(table[start : start + 500]) for start in desk.holding]
        return number_classes(desk, parts, scores_of(table[:1]), None)

    crew = OneProcess(4)
    crew.deal([range(0, 2500, 500), [], [2500], [3000, 3500]])
    classes, ranges = zip(*converse(crew, talk), strict=True)
    expected = [3999 - each if higher_first else each for each in numbers]
    assert np.concatenate([each for own in classes for each in own]).tolist() == expected
    assert all(900 < kept.values.height < 1100 for kept in ranges)


@settings(max_examples=200)
@given(reference.any_market(most_clients=6, most_providers=3), st.data())
def test_the_check_in_parts_judges_any_allocation_as_the_definition_does(small, data):
    outcome = small.match()._outcome
    market = outcome.market
    units = np.zeros(len(market.choices), np.int64)
    units[outcome.allocation.edges] = outcome.allocation.units
    for edge in data.draw(st.lists(st.sampled_from(range(len(units))), max_size=4)) if len(units) else ():
        units[edge] = 0 if units[edge] else data.draw(st.sampled_from([1, market.denominator]))
    held = {client: {} for client in small.lists}
    for edge in np.flatnonzero(units).tolist():
        provider = market.providers.texts[int(market.choices[edge])]
        held[f"c{market.owners[edge]}"][provider] = Fraction(int(units[edge]), market.denominator)

    def part_of(client):
        rows, edges = slice(client, client + 1), slice(*market.offsets[client : client + 2])
        own = replace(
            market,
            clients=replace(market.clients, texts=market.clients.texts[rows]),
            offsets=np.array([0, len(units[edges])]),
            choices=market.choices[edges],
            places=market.places[edges],
            loads=market.loads[rows],
            scores=replace(
                market.scores, classes=market.scores.classes[edges if market.scores.by_pair else rows]
            ),
        )
        allocation = Allocation(np.flatnonzero(units[edges]), units[edges][units[edges] > 0])
        draw = replace(outcome.draw, keys=outcome.draw.keys[rows])
        return replace(outcome, market=own, draw=draw, allocation=allocation)

    crew = OneProcess(3)
    crew.deal([[part_of(client) for client in range(at, len(held), 3)] for at in range(3)])
    verdicts = converse(crew, lambda desk: check_parts(desk, desk.holding, market))
    feasible = reference.is_feasible(small, held)
    assert (not any(verdict.violations for verdict in verdicts)) == feasible
    if feasible:
        blocking = reference.blocking_pairs(small, held, strict=True)
        assert sum(verdict.blocking_pairs for verdict in verdicts) == len(blocking)
    assert all(bool(each.witnesses) == bool(each.violations + each.blocking_pairs) for each in verdicts)


@pytest.mark.parametrize(
    ("wrong", "witness"),
    [
        (lambda shard: in_parts.NOTHING, "'ada' and 'south': both would rather"),
        (lambda shard: Allocation(np.array([0]), np.array([1])), "'south' is given 2, over its capacity"),
        (lambda shard: Allocation(np.array([0]), np.array([0])), "not above zero"),
        (lambda shard: Allocation(np.array([0, 0]), np.array([1, 1])), "repeated"),
    ],
)
def test_a_wrong_result_is_withheld(shell, monkeypatch, wrong, witness):
    monkeypatch.setattr(in_parts, "allocation_of", wrong)
    write_parts("clients", wide(("ada", "south")), wide(("ben", "south")))
    with pytest.raises(fm.CheckError, match=witness):
        fm.match_parts("clients", PROVIDERS, out="run")
    assert [path.name for path in Path().iterdir()] == ["clients"]


def refusal(*tables, providers=PROVIDERS, **options):
    write_parts("clients", *tables)
    with pytest.raises(fm.InputError) as caught:
        fm.match_parts("clients", providers, out="run", **options)
    assert not [path for path in Path().iterdir() if path.is_dir() and path.name != "clients"]
    return str(caught.value).replace("\\", "/")


@pytest.mark.parametrize("shards", [1, 2, 3])
def test_a_client_in_two_parts_is_named_with_both_places(shell, shards):
    parts = wide(("ada", "north"), ("ben", "north")), wide(("cy", "north")), wide((" ben", "south"))
    assert refusal(*parts, shards=shards).startswith(
        "clients/part-2.parquet, row 1, column 'client': client 'ben' is also at part-0.parquet, row 2."
    )


def test_an_address_in_two_parts_is_one_client_in_any_case(shell):
    parts = wide(("Ada@x.org", "north"), ("Ben", "north")), wide(("ben", "north"), ("ada@x.org", "south"))
    (line,) = refusal(*parts).splitlines()
    assert "row 2, column 'client': client 'ada@x.org' is also at part-0.parquet, row 1." in line


@pytest.mark.parametrize(
    ("first", "second", "complaint"),
    [
        (wide(("a", "north"), score="1.234"), wide(("b", "north"), score="7,5"), "has decimal commas"),
        (wide(("a", "north"), score="50%"), wide(("b", "north"), score="0.7"), "has percent signs"),
        (wide(("2.0", "north")), wide(("2.1", "north")), "end in .0"),
        (
            {"client": ["a"], "choices": ["north; south"]},
            {"client": ["b", "b"], "choices": ["north", "north"]},
            "Say how to read them all",
        ),
        (
            *[{"Timestamp": ["2027-01-01 10:00"], "choice_1": ["north"]}] * 2,
            "no column holds the clients' ids",
        ),
    ],
)
def test_parts_that_the_reader_takes_differently_are_refused(shell, first, second, complaint):
    assert complaint in refusal(first, second)


def test_the_other_engines_read_a_folder_whole_and_name_the_part_at_fault(shell):
    write_parts("clients", wide(("ada", "north"), ("ben", "north")), wide(("cy", "west"), ("ben", "south")))
    write_parts("providers", PROVIDERS[:1], PROVIDERS[1:])
    ran = shell("match", "clients", "providers")
    assert ran.status == 2
    assert "part-1.parquet, row 2, column 'client': client 'ben' is also at part-0.parquet, row 2" in ran.err
    assert "part-1.parquet, row 1, column 'choice_1': 'west' is not a provider" in ran.err


def test_the_command_on_parts(shell, run):
    command = "match", "clients", "providers.csv", "--seed", "2027"
    ran, local = shell(*command, "--engine", "dask", "--out", "again"), shell(*command, "--out", "local")
    assert (ran.status, local.status) == (0, 0)
    assert ran.out.splitlines()[:6] == local.out.splitlines()[:6]
    assert f"Who goes where: {Path('again/assignments')}\n" in ran.out
    inputs = [json.loads(Path(name, "run.json").read_bytes())["inputs"] for name in ("again", "local")]
    assert inputs[0] == inputs[1]
    assert shell("check", "clients", "providers.csv", "again/assignments").status == 0
    assert "providers as well" in shell("match", "clients", "--engine", "dask").err
    assert "with --xlsx" in shell(*command, "--engine", "dask", "--xlsx", "--out", "book").err
    assert "with --tickets" in shell(*command, "--engine", "dask", "--tickets", "t.csv").err


def test_many_repeats_are_counted(shell):
    part = wide(*((f"c{number}", "north") for number in range(30)))
    assert refusal(part, part).splitlines()[5:] == ["clients: 25 more like this."]


def test_an_unknown_provider_is_reported_once_for_all_parts(shell):
    first = wide(("ada", "north"), ("ben", "nort"), ("cy", "nort"), ("al", "south"), ("bo", "south"))
    second = wide(("dee", "nort"), ("eve", "west"), ("di", "south"), ("ed", "south"), ("fay", "south"))
    lines = refusal(first, second).splitlines()
    assert lines[0].startswith(
        "clients/part-0.parquet, row 2, column 'choice_1': 'nort' is not a provider "
        "(listed 3 times, in 2 parts). Did you mean 'north'?"
    )
    assert lines[1].startswith("clients/part-1.parquet, row 2, column 'choice_1': 'west' is not a provider.")
    assert len(lines) == 2
    with pytest.warns(fm.InputWarning) as warned:
        assert fm.match_parts("clients", PROVIDERS, unknown="skip")["empty_lists"] == 4
    assert [str(each.message)[:33] for each in warned] == [
        "part-0.parquet: Skipped 2 choices",
        "part-1.parquet: Skipped 2 choices",
    ]


def test_faults_of_all_parts_are_gathered_and_those_of_the_providers_said_once(shell):
    shell.write(providers="provider,capacity\nnorth,-1\n")
    parts = wide(("ada", "north"), score="high"), wide(("ben", "north"), score="low")
    message = refusal(*parts, providers="providers.csv")
    assert [line.split(",")[0] for line in message.splitlines()] == [
        "providers.csv",
        "clients/part-0.parquet",
        "clients/part-1.parquet",
    ]


def test_parts_must_have_the_same_columns(shell):
    message = refusal(wide(("ada", "north")), {"client": ["ben"], "choice_1": ["north"]})
    assert "part-1.parquet: the columns are 'client', 'choice_1', but part-0.parquet has" in message


@pytest.mark.parametrize("loads", [(str(2**61), str(2**61 + 1)), (f"1/{2**40}", f"1/{3**25}")])
def test_amounts_that_overflow_only_together_are_refused(shell, loads):
    parts = [wide((name, "north")) | {"load": load} for name, load in zip("ab", loads, strict=True)]
    assert "within 62 bits" in refusal(*parts)


def test_what_no_single_part_shows_is_refused_too(shell):
    long = {"client": "ada", "provider": ["north", "south"], "choice": [1, 2]}
    own, split = long | {"score": [1, 2], "load": "1"}, long | {"client": "ben", "score": 1, "load": "0.5"}
    assert f"{support.LOADS} with {support.OWN_ORDERS}" in refusal(own, split)


OPTIONS = {
    support.RESERVES: {"reserves": "file.csv"},
    support.FILL_UNPLACED: {"fill_unplaced": True},
    support.TICKETS: {"tickets": [1]},
    support.SCORE_FILE: {"scores": "file.csv"},
    support.WORKBOOK: {"xlsx": True},
    support.DUPLICATES: {"duplicates": "last"},
}


@pytest.mark.parametrize(
    "feature", next(each.others for each in support.CONFLICTS if each.feature == support.PARTS)
)
def test_what_parts_cannot_do_is_refused_from_the_table(shell, feature):
    assert f"Not supported: {support.PARTS} with {feature}." in refusal(**OPTIONS[feature])


def test_a_folder_holds_parts_and_nothing_else(shell):
    assert "no Parquet part with rows" in refusal(wide())
    for number in (10, 9):
        pl.DataFrame(wide((f"c{number}", "north"))).write_parquet(f"clients/part-{number}.parquet")
    Path("clients/_SUCCESS").touch()
    fm.match_parts("clients", PROVIDERS, out="run")
    assert pl.read_parquet("run/assignments")["client"].to_list() == ["c9", "c10"]
    Path("clients/year=2027").mkdir()
    Path("clients/more.csv").write_text("client\nada\n")
    with pytest.raises(fm.InputError, match=r"(?s)more\.csv: this is not a Parquet.*year=2027"):
        fm.match_parts("clients", PROVIDERS)
    with pytest.raises(fm.InputError, match="not a folder"):
        fm.match_parts("clients/more.csv", PROVIDERS)
    with pytest.raises(TypeError, match="'sead'"):
        fm.match_parts("clients", PROVIDERS, sead=1)


@pytest.fixture
def run(shell):
    write_parts("clients", wide(("ada", "south"), ("ben", "north")), wide(("cy", "south"), ("dee", "north")))
    PROVIDERS.write_csv("providers.csv")
    fm.match_parts(Path("clients").absolute(), Path("providers.csv").absolute(), out="run", seed="2027")
    assert shell("verify", "run").status == 0
    return Path("run")


def test_a_run_in_parts_explains_itself_and_names_no_path(shell, run, tmp_path):
    assert "You are placed at north" in shell("explain", run, "ben").out
    assert shell("chances", run, "--draws", 10).status == 0
    assert not [path for path in run.rglob("*.*") if tmp_path.name.encode() in path.read_bytes()]
    with pytest.raises(fm.InputError, match="--force"):
        fm.match_parts("clients", PROVIDERS, out=run)
    fm.match_parts("clients", PROVIDERS, out=run, force=True, public_report=True)
    assert fm.verify(run)


def rewrite(name, *columns, sealed=False, **named):
    path = Path("run", name)
    pl.read_parquet(path.read_bytes()).with_columns(*columns, **named).write_parquet(path)
    if sealed:
        edit_manifest(lambda manifest: manifest["files"].update({name: digest_of(path)}))


def edit_manifest(edit):
    manifest = json.loads(Path("run/run.json").read_bytes())
    edit(manifest)
    Path("run/run.json").write_text(json.dumps(manifest))


SECOND, DATA = "assignments/part-00001.parquet", "data/part-00001"
TAMPERINGS = {
    f"{SECOND}, row 2: 'dee,south,1,1' is not": lambda: rewrite(SECOND, provider=pl.lit("south")),
    "the columns should be": lambda: rewrite(SECOND, extra=1),
    "order/part-00000.parquet, row 1": lambda: rewrite("order/part-00000.parquet", ticket=pl.lit("0")),
    f"{SECOND} cannot be read": lambda: Path("run", SECOND).unlink(),
    f"{SECOND} is damaged": lambda: Path("run", SECOND).write_text("nothing"),
    "more.parquet is no part": lambda: shutil.copy(Path("run", SECOND), "run/assignments/more.parquet"),
    "choices.parquet has changed": lambda: rewrite(f"{DATA}/choices.parquet", provider=0),
    "contradict": lambda: rewrite(f"{DATA}/choices.parquet", provider=9, sealed=True),
    "stored allocation": lambda: rewrite(f"{DATA}/allocation.parquet", pl.col("units") * 2, sealed=True),
    "is in two parts": lambda: rewrite(
        f"{DATA}/clients.parquet", pl.col("client").replace("cy", "ada"), sealed=True
    ),
    "stored draw": lambda: edit_manifest(lambda manifest: manifest.update(seed="other")),
    "'placed' is": lambda: edit_manifest(lambda manifest: manifest["summary"].update(placed=4)),
    "the cost": lambda: edit_manifest(lambda manifest: manifest["cost"].update(rounds=1)),
    "'clients' is": lambda: edit_manifest(lambda manifest: manifest["data"].update(parts=1)),
    "is damaged: ValueError": lambda: edit_manifest(lambda manifest: manifest["data"].update(parts=10**12)),
    "providers.csv: the replay's row": lambda: Path("run/providers.csv").write_text(
        "provider,capacity,filled,cutoff,tie_broken\n"
    ),
    "report.html has changed": lambda: Path("run/report.html").write_text("other"),
}


@pytest.mark.parametrize("complaint", TAMPERINGS)
def test_verify_names_what_was_changed(shell, run, complaint):
    TAMPERINGS[complaint]()
    ran = shell("verify", run)
    assert ran.status == 1
    assert complaint in ran.out


def test_a_part_in_another_order_still_verifies(run):
    rewrite(SECOND, pl.all().reverse())
    assert fm.verify(run)


def test_stored_parts_still_open_replay_and_match_alike(shell):
    stored = Path(__file__).parent / "fixtures" / "format-1" / "parts"
    assert fm.verify(stored / "run").differences == []
    assert fm.load(stored / "run").to_dict() == {
        "ada": {"north": Fraction(1, 2)},
        "ben": {"north": Fraction(1, 6), "south": Fraction(5, 6)},
        "cy": {"north": Fraction(1, 3)},
        "dee": {"south": Fraction(1, 6)},
    }
    fm.match_parts(stored / "clients", stored / "providers.csv", out="run", seed="2027")
    for name in ("assignments", "order"):
        assert pl.read_parquet(Path("run", name)).equals(pl.read_parquet(stored / "run" / name))
    old, new = (json.loads((run / "run.json").read_bytes()) for run in (stored / "run", Path("run")))
    assert old["inputs"] == new["inputs"]
