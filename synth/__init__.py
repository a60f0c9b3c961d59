"""State tables to minimised flip-flop equations. Knows no Amaranth and no railway."""

from synth.support.former_names import forward

forward(
    __name__,
    {
        "codes": "synth.encoding.codes",
        "assignment": "synth.encoding.assignment",
        "reduction": "synth.encoding.reduction",
        "faces": "synth.encoding.state_groups",
        "table": "synth.encoding.table",
        "job": "synth.encoding.search_context",
        "cubes": "synth.twolevel.cubes",
        "espresso": "synth.twolevel.espresso",
        "direct": "synth.twolevel.direct",
        "sequent": "synth.twolevel.sequent",
        "one_hot": "synth.twolevel.one_hot",
        "draft": "synth.twolevel.equation_writer",
        "formulas": "synth.twolevel.formulas",
        "invariants": "synth.analysis.invariants",
        "bdd": "synth.analysis.bdd",
        "cycles": "synth.analysis.cycles",
        "files": "synth.support.files",
        "document": "synth.support.document",
        "units": "synth.support.units",
        "workers": "synth.support.workers",
        "expressions": "synth.modelfile.expressions",
    },
    {"draft.Draft": "EquationWriter", "job.Job": "SearchContext", "sequent.Step": "MethodStage"},
)
