"""Layout never changes a deck, and any bytes give a deck or a clear error."""

import random

import pytest
from decks import LOW_PASS, write
from hypothesis import given, settings
from hypothesis import strategies as st

from sizer.circuit.evaluate.output_probes import tapped_commands
from sizer.circuit.prepare import checks, process_limits
from sizer.circuit.read.all_benches import read_benches
from sizer.spec import Spec
from sizer.spice.errors import DeckError
from sizer.spice.netlist.cards import Card, assignments, split_cards
from sizer.spice.netlist.reader import Reader
from sizer.spice.ngspice.deck_results import DeckResults
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.plain.editing import design_files
from sizer.spice.render.template import Template

pytestmark = pytest.mark.slow

names = st.from_regex(r"_?[a-d][a-z0-9_]{0,4}_", fullmatch=True)
words = st.sampled_from(["a", "n_1", "1.5u", "w=2", "{x*2}", "'a+b'", "v(out)", "/net-1", "a$b"])
cards = st.tuples(st.sampled_from(["r1", "xa", ".param", ".model"]), st.lists(words, max_size=5))
gaps = st.sampled_from([" ", "\t ", "\n+ ", "\n* é\n\n +", " ; c\n+", " $ c\n+", " \\\\\n"])
ends = st.sampled_from(["\n", " $ r9 a b\n", "; .include x\n", "\n\n* .end\n", " // c\n"])


@given(st.lists(cards, max_size=6), st.data())
def test_layout_encoding_and_includes_change_no_card(tmp_path_factory, deck, data):
    folder = tmp_path_factory.mktemp("deck")
    written = [
        data.draw(st.sampled_from([str.upper, str.lower]))(head)
        + "".join(data.draw(gaps) + word for word in rest)
        + data.draw(ends)
        for head, rest in deck
    ]
    start, end = sorted(data.draw(st.integers(0, len(deck))) for _ in range(2))
    inner = "".join(written[start:end])
    call, inner = data.draw(
        st.sampled_from([(".inc d/x\n", inner), (".lib d/x s\n", f".lib s\n{inner}.endl\n")])
    )
    outer = "".join(["title\n", *written[:start], call, *written[end:]])
    for name, text in {"tb": outer, "d/x": inner}.items():
        text = text.replace("\n", data.draw(st.sampled_from(["\n", "\r\n", "\r"])))
        code = data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        write(folder, {name: text.encode(code)})
    found = [card.text for card in Reader().read(folder / "tb").cards]
    assert found == [" ".join([head, *rest]) for head, rest in deck]


values = st.sampled_from(
    ["1", "2.5k", "{max(1, 2)}", "'1 + 2'", "(1==1)", "{1>=2 ? 3 : 4}", "1 + 2"]
)


@given(st.dictionaries(names, values, min_size=1), st.sampled_from(["=", " = "]), st.data())
def test_setting_a_parameter_changes_that_one_alone(defined, equals, data):
    separator = data.draw(st.sampled_from([" ", ", "]))
    text = ".param " + separator.join(f"{name}{equals}{value}" for name, value in defined.items())
    chosen = data.draw(st.sampled_from(list(defined)))
    device = Card(f"{chosen} {chosen} 0 {chosen}")
    card, same = Parameters([Card(text), device]).assign({chosen: "7"})
    assert {item.name: item.value for item in assignments(card.text)} == defined | {chosen: "7"}
    assert same == device


@given(st.text(max_size=60))
def test_lines_rise_and_stay_within_the_file(text):
    try:
        lines = [card.line for card in split_cards(text, "f")]
    except DeckError as error:
        assert "f, line" in str(error)
    else:
        assert lines == sorted(lines) and all(1 <= n <= text.count("\n") + 1 for n in lines)


SEED_DECK = f"""{LOW_PASS}.lib lib.inc tt
.func half(x) {{x/2}}
.subckt cell d g params: w=1u l={{half(w)}}
m1 d g 0 0 nch w={{w}} l='l'
b1 d 0 i=v(d,g)*w
.ends
x1 out a cell w=2u m=2
.if (r > 1)
r2 a 0 1meg
.else
.ic v(a)=1
.endif
.option scale=1 temp=27
.ac dec 10 1 {{1/c}}
.tran 1n 1u
.meas ac g find vdb(out) at=1
.control
foreach n 1 2
run
meas ac f$n when vdb(out)=0 > f.txt
if $n = 2
quit
end
end
source go.inc
.endc
"""
INCLUDED = {
    "lib.inc": ".lib tt\n.model nch.1 nmos level=54 lmin=0 lmax=1 wmin=0 wmax=1\n.endl\n",
    "go.inc": "* go\n.control\nlet x = 1\n.endc\n",
}
PIECES = [
    *(word.encode() for word in SEED_DECK.split()),
    *(bytes([byte]) for byte in b"\n\n\n\r\0\xff\xb5 +*$;={}()'\"\\.,?"),
    *(b"\n.include tb.cir\n", b"\nsource tb.cir\n", b"\n*#", b"1e999", b"(" * 300, b"\n.meas "),
]


def prepare_without_ngspice(folder, data):
    """All that is done to a deck before ngspice sees it."""
    write(folder, INCLUDED | {"tb.cir": data})
    testbench = {"netlist": folder / "tb.cir", "output": "out", "supply": "vdd"}
    spec = Spec(testbench=[testbench], variables={"r": {"min": 1, "max": 2}})
    try:
        (forms,) = read_benches(spec, everything=True).decks
        for check in (checks.missing_nodes_and_sources, checks.missing_data, checks.odd_stimuli):
            list(check([forms]))
        list(process_limits.outside_bins(spec, forms, {"r": 1.0}))
        DeckResults(forms.pruned.deck).keeping(tapped_commands(forms.pruned))
        design_files(forms.original, {"r": 1.0}, [], {}, [])
        Template(forms.pruned.deck, ["r"]).render({"r": 1.0})
    except DeckError as error:
        assert str(folder) in str(error)
        return False
    return True


def mutated(seed):
    draw, data = random.Random(seed), SEED_DECK.encode()
    for _ in range(draw.randint(1, 6)):
        at = draw.randrange(len(data) + 1)
        piece = draw.choice([b"", draw.choice(PIECES), b"\n" + draw.choice(PIECES) + b"\n"])
        data = data[:at] + piece + data[at + draw.choice([0, 1, 4, 20]) :]
    return data


@pytest.mark.parametrize("first", [0, 300])
def test_a_damaged_deck_gives_a_deck_or_a_clear_error(tmp_path, first):
    assert prepare_without_ngspice(tmp_path, SEED_DECK)
    read = [prepare_without_ngspice(tmp_path, mutated(seed)) for seed in range(first, first + 300)]
    assert any(read) and not all(read)


@settings(max_examples=150)
@given(st.binary(max_size=200) | st.lists(st.sampled_from(PIECES), max_size=40).map(b" ".join))
def test_any_bytes_give_a_deck_or_a_clear_error(tmp_path_factory, data):
    prepare_without_ngspice(tmp_path_factory.mktemp("bytes"), data)
