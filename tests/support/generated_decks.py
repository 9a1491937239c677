"""Small random decks of many constructs. Each can also be written out for one design at one
corner, as a designer would by hand, so that plain ngspice gives the truth without sizer."""

import random
import re

DIALECTS = [None] * 5 + ["hs", "hsa", "ps", "psa", "lt", "lta", "kiltpsa"]
SECTIONS = {"tt": 1.0, "ss": 1.25, "ff": 0.75}
TEMPERATURE_CARDS = [
    "",
    "",
    ".temp @temp@",
    ".option temp=@temp@",
    ".options gmin=1p temp = @temp@",
]
TEMPERATURE_COMMANDS = ["", "", "", "set temp=@temp@", "option temp = @temp@"]
LIBRARY_CARDS = [".lib models/process.lib @process@", '.LIB "models/process.lib" @process@']
ODD_CARDS = [[]] * 4 + [
    [".param warm={10k * (1 + temper / 200)}", "r3 p n {warm}"],
    ["r3 p y 10k", "e1 y n poly(1) p n 0 {100 / r} 0.05"],
    ["b1 p n i={twice(v(p, n)) / r / 10}"],
    [".if (a > 2)", "r3 p n 10k", ".endif"],
]
COMMENTS = ["", "", "", " ; a=1", " $ r=2", " // {b}", "\n* .param a=9", "\n"]
FUNCTIONS = [
    *("max({}, {})", "min({}, {})", "pow(abs({}) + 1, min(abs({}), 2))", "twice({}) - {}"),
    *("({} > {} ? 2 : -3)", "({} <= {}) * 2", "{} + {}", "{} - {}", "{} * {}", "{} - (-{})"),
    *("{} / (1 + abs({}))", "({} - 2)**2 - {}", "-({})**2 + {}", "max(1, ({} - 3)**3) + {}"),
    *("ceil({} / 100m) / 10 + {}", "floor({}) + sgn({})", "exp(min({}, 1)) + {}", "nint({}) + {}"),
    *("sqrt(abs({})) + {}", "log(1 + abs({})) * {}", "tanh({}) + sin({})", "({})^2 - {}"),
]
ANALYSES = [
    ["op", "let # = v(out)"],
    ["op", "let # = -v(mid) + v(d)"],
    ["op", "let # = i(v1)"],
    ["op", "let #_all = @m1[gm]", "let # = -#_all * 1k", "unlet #_all"],
    ["ac dec 5 10 10meg", "meas ac # find vdb(out) at=100k"],
    ["ac dec 5 10 10meg", "let #_all = ph(v(out))", "let # = #_all[20]", "unlet #_all"],
    ["ac lin 1 50k 50k", "let # = imag(v(out))"],
    ["ac dec 5 10 10meg", 'meas ac # find vdb("bus<1>") at=1k'],
    ["dc v1 0 2 0.25", "meas dc # find v(mid) at=1.3"],
    ["dc v1 0 2 0.25", "let # = -vecmax(v(out))"],
    ["tran 0.2u 6u", "meas tran # min v(mid)"],
    ["tran 0.2u 6u", "meas tran #_top max v(out)", "let # = 0.1 - #_top"],
    ["alter r2 = 3k", "op", "let # = v(mid) - 1"],
    ["alterparam k = 3", "reset", "op", "let # = v(mid)"],
    ["op", "if v(mid) > 0.5", "let # = -v(mid)", "else", "let # = v(d)", "end"],
    ["op", "let # = v(mid)", "if # > 0.5", "echo PASS", "else", "echo FAIL", "end"],
    ["op", "if $?batchmode", "let # = v(mid)", "else", "let # = 7", "end"],
    ["op", "let # = 0", "foreach step 1 2 3", "let # = # - $step * v(mid)", "end"],
    ["op", "let # = v(out)", "while # < 5", "let # = abs(#) * 2 + 1", "end"],
    ["op", "let # = 1", "repeat 3", "let # = # * (v(mid) - 2)", "end"],
    ["op", "set level = $&mid", "let # = $level * 2"],
    ["op", "define half(x) x / 2", "let # = half(v(d))"],
]
AFTERWARDS = ["", "", "", "", "destroy all", "plot v(out)", "wrdata out.txt v(out)", "echo done"]
AFTERWARDS += ["write out.raw", "show m1 > m1.txt", "set units=degrees", "if 0\nquit\nend"]


class GeneratedDeck:
    def __init__(self, seed):
        self._draw = draw = random.Random(seed)
        self.results = [f"y{number}" for number in range(draw.randint(2, 4))]
        start_up = [draw.choice(["", "", "", "option temp=@temp@", "set ng_nomodcheck"])]
        if dialect := draw.choice(DIALECTS):
            start_up.append(f"set ngbehavior={dialect}")
        self._comments = [
            text for text in COMMENTS if "$" not in text or "ps" not in (dialect or "")
        ]
        self._templates = {"models/process.lib": self._library(), "parts/leg.inc": self._leg()}
        # In the other dialects `.lib` takes no section.
        self._has_sections = dialect in (None, "hs", "hsa")
        self._templates["models/tt.inc"] = "".join(self._library().splitlines(True)[1:4])
        self._templates[".spiceinit"] = "\n".join([*start_up, ""])
        self._templates["tb.cir"] = self._main()
        self._line_end = draw.choice(["\n", "\n", "\r\n"])
        axes = {
            "temperature": "temperature = [-40, 125]",
            "process": 'process = ["ss", "ff"]',
            "supply": "parameters = { supply = [1.5, 2.5] }",
        }
        if not self._has_sections:
            del axes["process"]
        self._axis = draw.choice([None, None, *axes])
        self.spec = (
            '[[testbench]]\nnetlist = "tb.cir"\n[variables]\n'
            'a = { min = 0.5, max = 4, step = 0.1, scale = "linear" }\nb = { min = 0.2, max = 5 }\n'
            '[objectives]\ny0 = "max"\ny1 = "min"\n'
        ) + (f"[[corners]]\n{axes[self._axis]}\n" if self._axis else "")

    @property
    def corners(self):
        values = {"temperature": (-40, 125), "process": ("ss", "ff"), "supply": (1.5, 2.5)}
        return [{self._axis: value} for value in values[self._axis]] if self._axis else [{}]

    def files(self, a="1.5", b="2", temperature=None, process="tt", supply=2):
        texts = dict(self._templates)
        if temperature is not None:
            texts["tb.cir"] = texts["tb.cir"].replace("\n", "\n.temp @temp@\n", 1)
        values = {"a": a, "b": b, "temp": temperature or 50, "process": process, "supply": supply}
        return {
            name: re.sub(r"@(\w+)@", lambda match: str(values[match[1].lower()]), text)
            .replace("\n", self._line_end if name != ".spiceinit" else "\n")
            .encode()
            for name, text in texts.items()
        }

    def _formula(self, depth=2):
        draw = self._draw
        if not depth or draw.random() < 0.15:
            return draw.choice(["a", "a", "b", "b", "k", "2", "0.5", "300m", "1e-1"])
        parts = (self._formula(depth - 1) for _ in range(2))
        return f"({draw.choice(FUNCTIONS).format(*parts)})"

    def _resistance(self):
        formula = f"1k * (2 + tanh({self._formula()} / 5)) + 10 * a"
        return self._draw.choice(["{%s}", "'%s'"]) % formula

    def _styled(self, line):
        draw = self._draw
        if (
            draw.random() < 0.15
            and "{" not in line
            and line[:3] not in (".if", ".en")
            and "'" not in line
        ):
            line = line.replace(" ", draw.choice(["\n+ ", "\n* note\n+", "\t"]), 1)
        return (line.upper() if draw.random() < 0.15 else line) + draw.choice(self._comments)

    def _library(self):
        return "".join(
            f".lib {name}\n.param sheet={scale}\n.model nch nmos level=1 vto={scale / 2} kp=100u\n"
            f".model junction d is={scale}e-14\n.endl\n"
            for name, scale in SECTIONS.items()
        )

    def _leg(self):
        header = self._draw.choice([".subckt leg p n r=1k", ".subckt leg p n params: r=1k"])
        body = [".param half={r/2}", "r1 p x {half * sheet}", f"r2 x n {self._resistance()}"]
        body += self._draw.choice(ODD_CARDS)
        return "\n".join(["* a leg", header, *map(self._styled, body), ".ends", ""])

    def _main(self):
        draw = self._draw
        parameters = draw.choice([[".param a=@a@ b=@b@"], [".param b = @b@", ".param a=@a@ c=1"]])
        cards = [
            *(*parameters, ".param k=2 supply=@supply@", ".func twice(x) {2*x}"),
            "v1 in 0 dc {supply} ac 1 pulse({supply} 0 1u 1u 1u 1u 10u)",
            f"x1 in mid leg r={self._resistance()}{draw.choice(['', '', ' m=2'])}",
            *("r2 mid 0 {2k * b * k}", f"r3 mid out {self._resistance()}", "c1 out 0 1n"),
            *("r4 out bus<1> 100k", "r5 bus<1> 0 {100k * a}", "r6 in d 10k", "d1 d 0 junction"),
            *("m1 e mid 0 0 nch w={a * 10u} l=1u", "r7 in e 5k"),
        ]
        draw.shuffle(cards)
        commands = [draw.choice(TEMPERATURE_COMMANDS)]
        by_card = draw.random() < 0.2
        for name in self.results[by_card:]:
            commands += [line.replace("#", name) for line in draw.choice(ANALYSES)]
            commands += [f"print {name}", draw.choice(AFTERWARDS)]
        if by_card:
            cards += [".tran 0.2u 6u", ".meas tran y0 find v(out) at=2.5u"]
        else:
            commands.append(draw.choice(["", "quit", "exit"]))
        lines = [
            "a generated deck",
            draw.choice(LIBRARY_CARDS) if self._has_sections else ".include models/tt.inc",
            draw.choice([".include parts/leg.inc", ".inc './parts/leg.inc'"]),
            *map(self._styled, cards),
            draw.choice(TEMPERATURE_CARDS),
            *(".control", *commands, ".endc", ".end", ""),
        ]
        return "\n".join(lines)
