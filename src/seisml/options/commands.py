"""Every command, in the order that ``--help`` lists them."""

from seisml.options import attributes, display, gtm, supervised, tools, volumes
from seisml.options.declare import Command

COMMANDS: dict[str, type[Command]] = {
    declared.command: declared
    for declared in (
        tools.DemoOptions,
        volumes.InfoOptions,
        volumes.ConvertOptions,
        volumes.PlotOptions,
        attributes.AttributesOptions,
        attributes.KuwaharaOptions,
        attributes.SmoothOptions,
        gtm.GtmOptions,
        display.CrossplotOptions,
        supervised.DefineTrainingOptions,
        supervised.SelectionOptions,
        supervised.ForestOptions,
        tools.ApplyOptions,
    )
}
