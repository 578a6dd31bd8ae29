"""`load_example`, which opens an example study in Python."""

from dataclasses import replace

from cpl.core.inputs import as_choice
from cpl.files.formats.raw import Origin
from cpl.files.table import read_table
from cpl.study.examples.catalogue import EXAMPLES
from cpl.study.making import make_study
from cpl.study.study import Study


def load_example(name: str) -> Study:
    """One of the dashboard's example studies, ready for `analyse`. Nothing is downloaded.

    Parameters
    ----------
    name : str
        Simulated: "blood_thinner", "offers", "persuasion" or "tutoring". Real trials: "hiv", "insurance", "jobs" or
        "legislators". Printing the study gives its story, its credit, and the α at which the dashboard opens it.

    Examples
    --------
    >>> load_example("jobs").table.frame.shape
    (445, 8)
    """
    example = EXAMPLES[as_choice("name", name, tuple(sorted(EXAMPLES)))]
    source, roles, truth = example.load()
    table = read_table(source)
    origin = Origin(example.story, example.credit, example.alpha, truth)
    return make_study(replace(table, file=replace(table.file, origin=origin)), **roles)
