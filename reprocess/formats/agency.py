"""The formats of agencies and of other programs that can be read: a file and a row for each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from reprocess.core.tables import Dataset
from reprocess.formats.exchange import fdsn_text, nordic, usgs_csv
from reprocess.formats.exchange.cards import crust, hypo71, hypoinverse
from reprocess.formats.exchange.cards import stations as card_stations
from reprocess.formats.exchange.hypodd import phases as hypodd_phases
from reprocess.formats.exchange.hypodd import stations as hypodd_stations
from reprocess.formats.exchange.inventory import fdsn_text as fdsn_stations
from reprocess.formats.exchange.inventory import stationxml
from reprocess.formats.exchange.nonlinloc import control
from reprocess.formats.exchange.nonlinloc import hypocenters as nonlinloc
from reprocess.formats.exchange.nonlinloc import phases as nonlinloc_phases
from reprocess.formats.exchange.quakeml import reading as quakeml
from reprocess.formats.exchange.quakeml import seiscomp
from reprocess.formats.exchange.velest import model as velest_model
from reprocess.formats.exchange.velest import phases as velest
from reprocess.formats.exchange.velest import stations as velest_stations
from reprocess.formats.isc import arrivals, isf
from reprocess.formats.isc import stations as isc_stations
from reprocess.formats.jma import (
    deck,
    hypocenters,
    intensity,
    intensity_stations,
    travel_times,
    velocities,
)
from reprocess.formats.jma import stations as jma_stations
from reprocess.formats.options import ReadOptions
from reprocess.formats.win import channels, hypomh, listing, pick, struct


@dataclass(frozen=True)
class Reader:
    """`detect` sees a file's first bytes, and `read` all of them, with the file's name.

    A format whose files are many and small also has `read_many`, which takes them all at once.
    One that holds station delays has `read_delays`, which gives tables of corrections.
    """

    detect: Callable[[bytes], bool]
    read: Callable[[bytes, str, ReadOptions], Dataset]
    read_many: Callable[[Sequence[tuple[bytes, str]], ReadOptions], Dataset] | None = None
    read_delays: Callable[[bytes, str, ReadOptions], list[pd.DataFrame]] | None = None


# In the order in which they are tried: the surest signs first.
READERS = {
    "quakeml": Reader(quakeml.detect, quakeml.read),
    "seiscomp": Reader(seiscomp.detect, seiscomp.read),
    "stationxml": Reader(stationxml.detect, stationxml.read),
    "fdsn-stations": Reader(fdsn_stations.detect, fdsn_stations.read),
    "isc-arrivals": Reader(arrivals.detect, arrivals.read),
    "isf": Reader(isf.detect, isf.read),
    "isc-stations": Reader(isc_stations.detect, isc_stations.read),
    "nonlinloc": Reader(nonlinloc.detect, nonlinloc.read),
    "nonlinloc-phases": Reader(nonlinloc_phases.detect, nonlinloc_phases.read),
    "nonlinloc-stations": Reader(control.detect, control.read, read_delays=control.read_delays),
    "velest": Reader(velest.detect, velest.read),
    "velest-stations": Reader(
        velest_stations.detect, velest_stations.read, read_delays=velest_stations.read_delays
    ),
    "fdsn": Reader(fdsn_text.detect, fdsn_text.read),
    "usgs-csv": Reader(usgs_csv.detect, usgs_csv.read),
    "win-pick": Reader(pick.detect, pick.read, pick.read_many),
    "jma-intensity": Reader(intensity.detect, intensity.read),
    "jma-intensity-stations": Reader(intensity_stations.detect, intensity_stations.read),
    "jma": Reader(hypocenters.detect, hypocenters.read),
    "jma-deck": Reader(deck.detect, deck.read),
    "jma-stations": Reader(jma_stations.detect, jma_stations.read),
    "nordic": Reader(nordic.detect, nordic.read),
    "hypomh": Reader(hypomh.detect, hypomh.read),
    "final": Reader(listing.detect, listing.read),
    "win-channels": Reader(channels.detect, channels.read),
    "win-struct": Reader(struct.detect, struct.read),
    "hypodd-phases": Reader(hypodd_phases.detect, hypodd_phases.read),
    "hypoinverse": Reader(hypoinverse.detect, hypoinverse.read),
    "hypo71": Reader(hypo71.detect, hypo71.read),
    "hypoinverse-stations": Reader(card_stations.detect, card_stations.read),
    "velest-model": Reader(velest_model.detect, velest_model.read),
    "jma-travel-times": Reader(travel_times.detect, travel_times.read),
    "jma-velocities": Reader(velocities.detect, velocities.read),
    "hypoinverse-crust": Reader(crust.detect, crust.read),
    "hypodd-stations": Reader(hypodd_stations.detect, hypodd_stations.read),
}
