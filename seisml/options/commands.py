"""Every command, in the order that ``--help`` lists them."""

from seisml.options import (
    attributes,
    convert,
    decomposition,
    display,
    facies,
    fuzzy,
    geobodies,
    gtm,
    info,
    supervised,
    tools,
    viewer,
)
from seisml.options.declare import Command

COMMANDS: dict[str, type[Command]] = {
    declared.command: declared
    for declared in (
        facies.FaciesOptions,
        tools.DemoOptions,
        info.InfoOptions,
        convert.ConvertOptions,
        display.PlotOptions,
        viewer.ViewOptions,
        attributes.AttributesOptions,
        attributes.KuwaharaOptions,
        attributes.SmoothOptions,
        gtm.GtmOptions,
        display.CrossplotOptions,
        geobodies.GeobodyOptions,
        supervised.DefineTrainingOptions,
        supervised.SelectionOptions,
        supervised.ForestOptions,
        decomposition.PcaOptions,
        decomposition.IcaOptions,
        decomposition.FusionOptions,
        display.CorenderOptions,
        display.FlattenOptions,
        fuzzy.FuzzyOptions,
        tools.ApplyOptions,
        tools.WorkflowOptions,
    )
}
