"""What contributors rely on: the functions named in the docs, layers, site and citation."""

import ast
import re
import subprocess
import sys
import tomllib
from functools import reduce
from importlib import import_module
from pathlib import Path

import yaml

import pysubgroup

ROOT = Path(__file__).parents[1]


def test_each_function_that_the_docs_name_exists():
    """They are written as `file.py::name`, as in the table of the paper's steps."""
    text = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    assert re.search(r"^\| Algorithm 1, step 1 .*`tree/family\.py::\w+` \|$", text, re.M)
    for path, name in re.findall(r"`([\w/]+)\.py::([\w.]+)`", text):
        module = import_module(f"pysubgroup.{path.replace('/', '.')}")
        assert reduce(getattr, name.split("."), module).__module__ == module.__name__, name


def test_results_import_reporting_only_to_show_themselves():
    """The one exception to the layers, which import-linter cannot tell from any other import."""

    def upward(tree):
        imports = [x for x in ast.walk(tree) if isinstance(x, ast.Import | ast.ImportFrom)]
        return [x for x in imports if re.search(r"\breporting\b", ast.unparse(x))]

    for path in [*ROOT.glob("pysubgroup/results/*.py"), *ROOT.glob("pysubgroup/inference/*.py")]:
        tree = ast.parse(path.read_bytes())
        showing = [
            node
            for node in ast.walk(tree)
            if isinstance(node, ast.FunctionDef)
            and re.match(r"__repr__|__str__|_repr_|plot", node.name)
        ]
        assert set(upward(tree)) == {x for node in showing for x in upward(node)}, path.name


def test_the_site_takes_a_new_page_and_its_links_but_no_broken_one(tmp_path):
    hooks = ROOT / "scripts" / "site_hooks.py"
    for name, text in {
        "mkdocs.yml": yaml.safe_dump({"site_name": "toy", "hooks": [str(hooks)]}),
        "README.md": "# Home\n[notebooks/](notebooks)\n\n| [Listed](docs/listed.md) |\n",
        "docs/listed.md": "# Listed",
        "docs/added.md": "# Added\n[home](../README.md#home), [it](../notebooks/one.ipynb)",
        "notebooks/one.ipynb": "{}",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def build():
        command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--no-directory-urls"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert build().returncode == 0
    home, added = ((tmp_path / "site" / name).read_text() for name in ("index.html", "added.html"))
    assert home.index('href="listed.html"') < home.index('href="added.html"')
    assert 'href="index.html#home"' in added
    assert 'href="notebooks/one.ipynb"' in added
    assert (tmp_path / "site/notebooks/one.ipynb").exists()
    (tmp_path / "notebooks/one.ipynb").unlink()
    assert build().returncode != 0


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert citation["version"] == project["version"] == pysubgroup.__version__
    assert citation["license"] == project["license"]
