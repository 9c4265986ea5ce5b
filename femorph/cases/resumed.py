"""The case of a run that has been resumed."""

from pathlib import Path

from femorph.cases import text
from femorph.cases.case import model_with_constants
from femorph.cases.catalogue import CASE_FILE
from femorph.cases.reader import Reader
from femorph.cases.report import Report, read_report
from femorph.models.model import Model
from femorph.results import storage
from femorph.results.result import Result
from femorph.results.writer import RunWriter


def report_after_resuming(result: Result, folder: Path) -> Report:
    """Return what the case in a run folder asks for, and bring that case up to the run's end.

    The mesh comes from the frames, so its file need no longer exist. A run from Python has no
    case, and gets the default report.
    """
    path = folder / CASE_FILE
    with RunWriter(folder).closing() as writer:
        writer.reopen()
        is_case = CASE_FILE in writer.own_files() and path.is_file()
        document, faults = text.read(path) if is_case else ({}, [])
        reader = Reader(faults)
        model = model_with_constants(reader, document) if is_case else None
        model = model or Model(dict.fromkeys(result.species, 0))
        report = read_report(reader, document, model, result[0].mesh, ())
        reader.finish(str(path))
        writer.claim(report.files)
        plan = {key: writer.header["setup"][key] for key in ("until", "frames")}
        if is_case and plan["until"] != reader.value(document.get("until"), "until", "float"):
            with storage.writing_to(folder):
                storage.replace(path, text.written(document | plan))
    return report
