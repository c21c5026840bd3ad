"""Every command, in the order that ``--help`` lists them."""

from seisml.options import (
    attributes,
    decomposition,
    display,
    fuzzy,
    gtm,
    supervised,
    tools,
    volumes,
)
from seisml.options.declare import Command

COMMANDS: dict[str, type[Command]] = {
    declared.command: declared
    for declared in (
        tools.DemoOptions,
        volumes.InfoOptions,
        volumes.ConvertOptions,
        display.PlotOptions,
        attributes.AttributesOptions,
        attributes.KuwaharaOptions,
        attributes.SmoothOptions,
        gtm.GtmOptions,
        display.CrossplotOptions,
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
