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
    "A study, in order of use": (
        info.InfoOptions,
        viewer.ViewOptions,
        faults.StructureFilterOptions,
        faults.FaultOptions,
        horizons.TrackingOptions,
        facies.FaciesOptions,
        maps.MapOptions,
        maps.VolumetricsOptions,
        tools.WorkflowOptions,
    ),
    "Draw, convert and flatten volumes": (
        display.PlotOptions,
        convert.ConvertOptions,
        display.FlattenOptions,
    ),
    "Compute and filter attributes": (
        attributes.AttributesOptions,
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
        display.CrossplotOptions,
        display.CorenderOptions,
        geobodies.GeobodyOptions,
        probe.ProbeOptions,
    ),
    "Reuse a model, or try the demo": (
        tools.ApplyOptions,
        tools.DemoOptions,
    ),
}
COMMANDS: dict[str, type[Command]] = {
    declared.command: declared for group in BY_TASK.values() for declared in group
}
