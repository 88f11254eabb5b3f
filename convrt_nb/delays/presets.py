"""Published delays that belong together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np

from convrt_nb.delays.distribution import Delay
from convrt_nb.delays.families import Gamma, LogNormal


@dataclass(frozen=True)
class Pathogen:
    """A generation interval and a reporting delay that belong together, with their source.

    ``print(pathogen)`` gives all of it in a few lines.
    """

    name: str
    generation: Delay
    delay: Delay
    """From infection to the event that is counted."""
    source: str
    counted: str = ""
    """The counts that `delay` suits, such as "hospital admissions"."""
    serial: bool = False
    """Whether a serial interval stands in for the generation interval."""
    assumed: str = ""
    """What the source does not give."""

    def __str__(self) -> str:
        stand_in = ", a serial interval standing in" if self.serial else ""
        lines = {
            "Counted": self.counted,
            "Generation interval": f"{self.generation}{stand_in}",
            "Delay from infection": str(self.delay),
            "Assumed": self.assumed,
            "Source": self.source,
        }
        return "\n".join([self.name, *(f"{key}: {text}" for key, text in lines.items() if text)])


def lognormal(median: float, dispersion: float) -> Delay:
    """An incubation period in the form that Lessler et al. publish: two thirds of them lie within
    a factor ``dispersion`` of the median."""
    variance = np.log(dispersion) ** 2
    mean = median * np.exp(variance / 2)
    return Delay.from_distribution(LogNormal(mean, mean * np.sqrt(np.expm1(variance))))


LESSLER = "Lessler et al. 2009 (doi:10.1016/S1473-3099(09)70069-6)"
_VINK = "Vink et al. 2014 (doi:10.1093/aje/kwu209)"
_PAPER = (
    "Goldwasser, Tibshirani and Bilinski, "
    "Fast, Frequentist Estimation of Epidemic Reproduction Numbers"
)
_ADMISSIONS, _ONSETS = "hospital admissions", "cases by date of onset"
_PUBLISHED = {
    "flu": Pathogen(
        "seasonal influenza, hospital admissions",
        Delay.gamma(3.2, 1.6),
        Delay.gamma(5.7, 2.3),
        f"{_PAPER}, section 4.2 (real-data experiments)",
        _ADMISSIONS,
        assumed="Both are gamma distributions.",
    ),
    "covid": Pathogen(
        "COVID-19 before Omicron, reported cases",
        Delay.gamma(4.5, 1.9),
        Delay.gamma(10.2, 3.6),
        f"{_PAPER}, appendix on the COVID-19 experiments",
        "cases by date of report",
        assumed="Both are gamma distributions.",
    ),
    "covid_admissions": Pathogen(
        "COVID-19 since Omicron, hospital admissions",
        Delay.from_distribution(LogNormal(2.9, 1.64)),
        Delay.gamma(11.2, 5.7),
        "Park et al. 2023 (doi:10.1073/pnas.2221887120) and Dananché et al. 2022 "
        "(doi:10.1371/journal.pone.0261428), as combined in CDC's wwinference package",
        _ADMISSIONS,
        assumed="The delay is a gamma distribution with the mean and sd of Omicron's incubation "
        "period plus a time from onset to admission that was measured before Omicron.",
    ),
    "rsv": Pathogen(
        "RSV, hospital admissions",
        Delay.gamma(7.5, 2.1),
        lognormal(4.4, 1.24) + Delay.gamma(4, 2),
        f"Serial interval: {_VINK}. Incubation period: {LESSLER}",
        _ADMISSIONS,
        serial=True,
        assumed="Onset to admission takes 4 days with an sd of 2, which neither source gives. "
        "The serial interval is a gamma distribution.",
    ),
    "measles": Pathogen(
        "measles, cases by date of onset",
        Delay.gamma(11.7, 2),
        lognormal(12.5, 1.23),
        f"Serial interval: {_VINK}. Incubation period: {LESSLER}",
        _ONSETS,
        serial=True,
        assumed="The serial interval is a gamma distribution with an sd of 2 days.",
    ),
    "mpox": Pathogen(
        "mpox in 2022, cases by date of onset",
        Delay.gamma(8.5, 5),
        Delay.from_distribution(LogNormal(5.6, 4.4)),
        "Madewell et al. 2023 (doi:10.3201/eid2904.221622)",
        _ONSETS,
        serial=True,
        assumed="Onset is that of any symptom, not of the rash.",
    ),
    "ebola": Pathogen(
        "Ebola in West Africa, cases by date of onset",
        Delay.gamma(14.2, 9.6),
        Delay.gamma(10.3, 8.2),
        "WHO Ebola Response Team 2015 (doi:10.1056/NEJMc1414992)",
        _ONSETS,
        serial=True,
        assumed="The estimates for all of West Africa in 2014 hold in your outbreak.",
    ),
    "sars": Pathogen(
        "SARS in 2003, cases by date of onset",
        Delay.gamma(8.4, 3.8),
        lognormal(4, 1.81),
        "Serial interval: Lipsitch et al. 2003 (doi:10.1126/science.1086616). "
        f"Incubation period: {LESSLER}",
        _ONSETS,
        serial=True,
        assumed="The serial interval is a gamma distribution.",
    ),
}


def _visits(admissions: str, disease: str, delay: Delay, fraction: float) -> Pathogen:
    """Emergency visits, timed against the same disease's admissions so that the two agree."""
    later = _PUBLISHED[admissions]
    return replace(
        later,
        name=f"{disease}, emergency visits",
        delay=delay,
        source="Visits against admissions: Parker et al. 2025 (doi:10.1371/journal.pcbi.1013723). "
        f"The rest as in the {admissions} preset: {later.source}",
        counted="emergency department visits, or their share of all visits",
        assumed=f"The delay is derived, not measured: it is the {admissions} preset's, with the "
        f"time after onset cut to {fraction:.0%}, which is the ratio of the median times to "
        "emergency and to inpatient care in one US health system. Its shape and sd are assumed, "
        f"as is all that the {admissions} preset assumes.",
    )


_PUBLISHED |= {
    # Each mean is the incubation period plus the fraction of the days from onset to admission.
    "flu_visits": _visits("flu", "seasonal influenza", Delay.gamma(4.05, 1.65), 0.61),
    "covid_visits": _visits(
        "covid_admissions", "COVID-19 since Omicron", Delay.gamma(8.8, 4.5), 0.66
    ),
    "rsv_visits": _visits("rsv", "RSV", lognormal(4.4, 1.24) + Delay.gamma(3.3, 1.6), 0.82),
    "covid_wastewater": Pathogen(
        "COVID-19 since Omicron, SARS-CoV-2 in wastewater",
        Delay([1], first_day=1) + Delay.from_distribution(Gamma(2, 2.4), first_day=0),
        Delay.gamma(3.4, 1.17) + Delay.from_distribution(Gamma(6.73, 6.98), first_day=0),
        "The example for Zurich in 2022 of Lison's EpiSewer package (doi:10.5281/zenodo.10569101)",
        "the concentration or the load of the virus in wastewater",
        assumed="Shedding starts at onset, and follows a profile that dates from before Omicron. "
        "The sewer adds no delay. The generation interval is one day plus a gamma distribution.",
    ),
    "covid_deaths": Pathogen(
        "COVID-19 before Omicron, deaths",
        _PUBLISHED["covid"].generation,
        Delay.gamma(22.9, 9.1),
        "Delay: Flaxman et al. 2020 (doi:10.1038/s41586-020-2405-7). "
        f"Generation interval: {_PUBLISHED['covid'].source}",
        "deaths by date of death",
        assumed="The delay is a gamma distribution with the mean and sd of the incubation period "
        "plus the time from onset to death, as they were estimated early in 2020.",
    ),
}
PATHOGENS: Mapping[str, Pathogen] = MappingProxyType(
    {
        key: replace(
            pathogen,
            generation=pathogen.generation.named(f"{key} preset"),
            delay=pathogen.delay.named(f"{key} preset"),
        )
        for key, pathogen in _PUBLISHED.items()
    }
)
FLU, COVID = PATHOGENS["flu"], PATHOGENS["covid"]
