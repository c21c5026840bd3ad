"""Every command, in the groups and the order in which ``--help`` lists them."""

from seisml.options import (
    attributes,
    clusterers,
    convert,
    decomposition,
    display,
    facies,
    faults,
    fuzzy,
    gaussians,
    geobodies,
    gtm,
    horizons,
    info,
    maps,
    probe,
    supervised,
    tools,
    viewer,
)
from seisml.options.declare import Command

BY_TASK: dict[str, tuple[type[Command], ...]] = {
    "Start here": (
        facies.FaciesOptions,
        horizons.TrackingOptions,
        faults.FaultOptions,
        tools.DemoOptions,
        viewer.ViewOptions,
    ),
    "Look at and convert volumes": (
        info.InfoOptions,
        display.PlotOptions,
        convert.ConvertOptions,
        display.FlattenOptions,
    ),
    "Compute and filter attributes": (
        attributes.AttributesOptions,
        faults.StructureFilterOptions,
        attributes.KuwaharaOptions,
        attributes.SmoothOptions,
    ),
    "Find facies without labels": (
        clusterers.KmeansOptions,
        clusterers.MixtureOptions,
        clusterers.SomOptions,
        gtm.GtmOptions,
        fuzzy.FuzzyOptions,
    ),
    "Classify from labels": (
        supervised.DefineTrainingOptions,
        supervised.SelectionOptions,
        supervised.ForestOptions,
        supervised.BoostingOptions,
        gaussians.PnnOptions,
        gaussians.PsvmOptions,
    ),
    "Reduce and fuse attributes": (
        decomposition.PcaOptions,
        decomposition.IcaOptions,
        decomposition.FusionOptions,
    ),
    "Display and measure results": (
        maps.MapOptions,
        maps.VolumetricsOptions,
        display.CrossplotOptions,
        display.CorenderOptions,
        geobodies.GeobodyOptions,
        probe.ProbeOptions,
    ),
    "Repeat work": (
        tools.ApplyOptions,
        tools.WorkflowOptions,
    ),
}
COMMANDS: dict[str, type[Command]] = {
    declared.command: declared for group in BY_TASK.values() for declared in group
}
