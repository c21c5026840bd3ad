"""The models of the ensemble. To add one, write its module and list it here."""

from seisml.learning.facies.models.base import FaciesModel
from seisml.learning.facies.models.encoder import EncoderModel
from seisml.learning.facies.models.forest import ForestModel
from seisml.learning.facies.models.network import NetworkModel
from seisml.learning.facies.models.propagation import PropagationModel

MODELS: dict[str, type[FaciesModel]] = {
    kind.name: kind for kind in (PropagationModel, EncoderModel, NetworkModel, ForestModel)
}
