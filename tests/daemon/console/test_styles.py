"""A screen's styles stay loaded after it is left, so they must not reach into another screen."""

import re
from importlib.resources import files
from pathlib import Path

STATIC = Path(str(files("spectraqc.daemon.console"))) / "static"


def classes_drawn(screen):
    scripts = [screen, *screen.with_suffix("").glob("*.js")]
    tags = re.findall(r'h\(\s*["`]([\w.-]+)', "".join(p.read_text("utf-8") for p in scripts))
    return {name for tag in tags for name in tag.split(".")[1:]}


def classes_styled(screen):
    """The class that each selector begins with."""
    sheet = (STATIC / "style" / f"{screen.stem}.css").read_text("utf-8")
    return set(re.findall(r"^ *\.([\w-]+)", sheet, re.M))


def test_no_screen_styles_a_class_that_another_draws():
    screens = list((STATIC / "screens").glob("*.js"))
    assert len(screens) >= 8
    shared = {
        (one.stem, other.stem, name)
        for one in screens
        for other in screens
        for name in classes_styled(one) & classes_drawn(other)
        if one != other
    }
    assert not shared


def test_every_script_imports_only_what_another_exports():
    """A browser finds a broken import only when somebody opens that screen."""
    imports = [
        (script, script.parent / target, name.split(" as ")[0].strip())
        for script in STATIC.rglob("*.js")
        for names, target in re.findall(
            r'^import {([^}]+)} from "(.+)";', script.read_text("utf-8"), re.M
        )
        for name in names.strip(", \n").split(",")
    ]
    assert len(imports) > 300
    for script, target, name in imports:
        exported = rf"^export (async )?(function|const|class) {name}\b"
        assert re.search(exported, target.read_text("utf-8"), re.M), (script.name, name)
