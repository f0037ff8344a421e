"""What a finished study writes beside its rows: the summary, the figures, and the claims as HTML and as Markdown."""

from collections import Counter
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

import flexshop
from flexshop.formats.files import write_whole
from flexshop.study.claims import CRITERIA, Claim, claims_of
from flexshop.study.experiments import SEARCH_ITERATIONS
from flexshop.study.figures import figures_of
from flexshop.study.folder import csv_bytes
from flexshop.study.results import Results
from flexshop.study.tables import note_of, summary_lines, table_of


def write_pages(folder: Path, results: Results, seed: int) -> tuple[Claim, ...]:
    write_whole(folder / "summary.csv", csv_bytes(summary_lines(results)))
    sections = []
    for name, experiment in results.experiments.items():
        figures = dict(figures_of(results, name))
        for file, data in figures.items():
            write_whole(folder / file, data)
        cases = min(results.cases, experiment.most_cases or results.cases)
        source = f" The paper's figures {experiment.figures}." if experiment.figures else ""
        note = f"Cases per parameter set: {cases}.{source} {note_of(name)}"
        sections.append({"title": experiment.title, "note": note, "figures": figures, "table": table_of(results, name)})
    claims = claims_of(results)
    tally = ", ".join(f"{verdict} {count}" for verdict, count in Counter(each.verdict for each in claims).most_common())
    method = (
        f"flexshop {flexshop.__version__}, seed {seed}. Cases per parameter set: {results.cases}; the paper has 1,000. "
        f"The search makes {SEARCH_ITERATIONS:,} iterations on one core. Every plan has passed the validator. "
        "The paper leaves its generator open, so a claim that differs may do so because our reading of it does."
    )
    templates = Environment(
        loader=PackageLoader("flexshop.study", "templates"),
        autoescape=select_autoescape(),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    for file in ("index.html", "claims.md"):
        text = templates.get_template(file).render(
            method=method, criteria=CRITERIA, tally=tally, claims=claims, sections=sections
        )
        write_whole(folder / file, text.encode())
    return claims
