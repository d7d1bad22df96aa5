"""Ways in which users arrange the files of their own rule."""

import os

import pytest

BASE = "def base():\n    return 300\n"


def rule_text(top="", inside="pass", value="base()"):
    return f"{top}\n\ndef rule(observations, estimates, scale):\n    {inside}\n    return scale * {value}\n"


# In each, the last file holds the number that the rule returns.
LAYOUTS = {
    "beside": {"rules.py": rule_text("from helper import base"), "helper.py": BASE},
    "package": {"rules.py": rule_text("from helpers import base"), "helpers/__init__.py": BASE},
    "namespace package": {"rules.py": rule_text("import a.b.c", value="a.b.c.base()"), "a/b/c.py": BASE},
    "helper of a helper": {
        "rules.py": rule_text("from helper import base"),
        "helper.py": "def base():\n    from helpers import base\n    return base()\n",
        "helpers/__init__.py": "from . import deep\nfrom .deep import base\n",
        "helpers/deep.py": BASE,
    },
    "inside the rule": {"rules.py": rule_text(inside="import helper", value="helper.base()"), "helper.py": BASE},
    "import_module": {
        "rules.py": rule_text("import importlib", value="importlib.import_module('helpers.low').base()"),
        "helpers/low.py": BASE,
    },
    "computed name": {
        "rules.py": rule_text("from importlib import import_module as load", value="load('helpers.' + 'low').base()"),
        "helpers/low.py": BASE,
    },
    "added to sys.path": {
        "rules.py": rule_text(
            "import os, sys\nsys.path.append(os.path.join(os.path.dirname(__file__), 'my-lib'))",
            "from helper import base",
        ),
        "my-lib/helper.py": BASE,
    },
    "named by its module": {
        "ours/rules.py": rule_text("from .helper import base"),
        "ours/helper.py": BASE,
    },
}


each_layout = pytest.mark.parametrize("files", LAYOUTS.values(), ids=LAYOUTS)


def load(stock, function=None):
    function = function or ("rules.py:rule" if (stock.folder / "rules.py").exists() else "ours.rules:rule")
    own = {"type": "python", "function": function, "parameters": {"scale": 1}}
    return stock.load({"procedures.Own": {"rule": own, "tune": {"parameter": "scale"}}})


def edit_last(stock, files):
    """The size and the time of the file stay the same, so Python's own bytecode would pass for current."""
    path = stock.folder / list(files)[-1]
    before = path.stat()
    path.write_text(path.read_text().replace("300", "150"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
