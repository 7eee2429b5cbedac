"""CIECAM02 (CIE 159:2004), extended to every XYZ.

The standard breaks down where a cone signal nears zero or turns negative, as it does for
ProPhoto's blue and for scRGB. Such a colour is split into an ordinary colour, on the rim of the
region where the standard is sound, minus an amount of white. It takes the hue and chroma of the
ordinary colour, and is darker by that amount. The result is continuous and can be inverted.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wcsframe import AppearanceModel, Floats
from wcsframe.colorimetry import CAT02, apply_matrix, power

_HUNT_POINTER_ESTEVEZ = np.array(
    [[0.38971, 0.68898, -0.07868], [-0.22981, 1.18340, 0.04641], [0.0, 0.0, 1.0]]
)
#: Compressed cone signals to the achromatic signal, a and b.
_OPPONENTS = np.array([[2, 1, 1 / 20], [1, -12 / 11, 1 / 11], [1 / 9, 1 / 9, -2 / 9]])
_FROM_OPPONENTS = np.linalg.inv(_OPPONENTS)
#: The standard adds 0.1 to each compressed signal. It cancels everywhere but in `_divisor`.
_NOISE = 0.305
_HALF_SATURATION = 27.13
_CEILING = 400.0
_COS_2, _SIN_2 = math.cos(2), math.sin(2)

#: Ordinary colours have compressed L and M signals of at least this share of S, and S ≥ 0.
_RIM = 0.2
#: How much of a negative L signal is taken from M too, which keeps imaginary blues blue.
_LEAN = 0.8
_SOLVER_STEPS, _NEWTON_STEPS = 12, 6


class Ciecam02(AppearanceModel):
    """Jab with a = C cos h and b = C sin h."""

    guid = "aff27b66-6d72-495e-ad1b-321a2cf872d2"
    name = "ciecam02"
    thread_safe = sample_late = True

    def setup(self) -> None:
        viewing = self.conditions
        white = np.array(viewing.white)
        luminance = viewing.adapting_luminance
        surrounds = (0.525, 0.59, 0.69)

        degree = viewing.adaptation
        if degree is None:
            most = np.interp(viewing.surround, surrounds, (0.8, 0.9, 1.0))
            degree = float(most * (1 - np.exp((-luminance - 42) / 92) / 3.6))
        sharpened = np.array(CAT02)
        gains = degree * white[1] / (sharpened @ white) + 1 - degree
        adapt = np.linalg.solve(sharpened, gains[:, None] * sharpened)
        self._to_cones = _HUNT_POINTER_ESTEVEZ @ adapt
        self._from_cones = np.linalg.inv(self._to_cones)

        k4 = (5 * luminance + 1) ** -4
        self._level = k4 * luminance + 0.1 * (1 - k4) ** 2 * (5 * luminance) ** (1 / 3)
        background = viewing.background[1] / white[1]
        induction = np.interp(viewing.surround, surrounds, (0.8, 0.9, 1.0))
        self._lightness_power = viewing.surround * (1.48 + np.sqrt(background))
        self._colorfulness = 50000 / 13 * induction * 0.725 * background**-0.2
        self._chroma_gain = (1.64 - 0.29**background) ** 0.73
        self._white_signal = self._compress(self._to_cones @ white) @ _OPPONENTS[0]

    def to_jab(self, xyz: Floats) -> Floats:
        cones = apply_matrix(self._to_cones, xyz).reshape(-1, 3)
        # Compression only narrows ratios, so a colour that passes this test is within the rim.
        suspect = np.flatnonzero(~_has_enough(cones, _RIM ** (1 / 0.42)))
        lacking = np.zeros(len(suspect))
        if len(suspect):
            leaned = _lean_to_blue(cones[suspect])
            lacking = self._white_lacking(leaned)
            cones[suspect] = np.maximum(leaned + lacking[:, None], 0)
        jab = self._standard(self._compress(cones))
        jab[suspect, 0] -= lacking
        return jab.reshape(np.shape(xyz))

    def from_jab(self, jab: Floats) -> Floats:
        lightness, a, b = np.reshape(jab, (-1, 3)).T
        chroma = np.sqrt(a * a + b * b)
        gray = chroma == 0
        hue = np.array([a + gray, b]) / (chroma + gray)
        signals = self._standard_inverse(np.maximum(lightness, 1e-30), chroma, hue)
        cones = self._expand(signals)

        beyond = np.flatnonzero(~((lightness > 0) & _has_enough(signals, _RIM)))
        if len(beyond):
            on_rim = self._on_rim(chroma[beyond], hue[:, beyond])
            lacking = self._lightness(_achromatic(on_rim)) - lightness[beyond]
            cones[beyond] = _lean_back(self._expand(on_rim) - lacking[:, None])
        return apply_matrix(self._from_cones, cones).reshape(np.shape(jab))

    # The standard. A hue is its cosine and its sine, in two rows.

    def _compress(self, cones: Floats) -> Floats:
        response = power(self._level / 100 * cones, 0.42)
        return _CEILING * response / (_HALF_SATURATION + response)

    def _expand(self, signals: Floats) -> Floats:
        signals = signals.clip(0, _CEILING * (1 - 1e-4))
        response = _HALF_SATURATION * signals / (_CEILING - signals)
        return np.asarray(100 / self._level * power(response, 1 / 0.42))

    def _lightness(self, achromatic: Floats) -> Floats:
        return 100 * power(achromatic / self._white_signal, self._lightness_power)

    def _hue_gain(self, cosine: Floats, sine: Floats, size: Floats | float = 1.0) -> Floats:
        """Return the standard's factor in cos(h + 2) + 3.8. The arguments may share a `size`."""
        return np.asarray(self._colorfulness / 4 * (_COS_2 * cosine - _SIN_2 * sine + 3.8 * size))

    def _standard(self, signals: Floats) -> Floats:
        jab = apply_matrix(_OPPONENTS, signals)
        achromatic, a, b = jab.T
        lightness, size = self._lightness(achromatic), np.sqrt(a * a + b * b)
        t = self._hue_gain(a, b, size) / (_divisor(signals) + _NOISE)
        chroma = power(t, 0.9) * np.sqrt(lightness) * (self._chroma_gain / 10)
        scale = chroma / (size + (size == 0))
        jab[:, 0] = lightness
        a *= scale
        b *= scale
        return jab

    def _standard_inverse(self, lightness: Floats, chroma: Floats, hue: Floats) -> Floats:
        """The compressed signals; NaN where the standard has no colour of such chroma."""
        achromatic = self._white_signal * power(lightness / 100, 1 / self._lightness_power)
        t = power(chroma / (np.sqrt(lightness) * (self._chroma_gain / 10)), 1 / 0.9)
        cosine, sine = hue
        of_gray, of_a, of_b = _divisor(_FROM_OPPONENTS.T)
        room = self._hue_gain(cosine, sine) - t * (of_a * cosine + of_b * sine)
        room[room <= 0] = np.nan
        size = t * (of_gray * achromatic + _NOISE) / room
        opponents = np.stack([achromatic, size * cosine, size * sine], axis=1)
        return apply_matrix(_FROM_OPPONENTS, opponents)

    # The extension.

    def _white_lacking(self, cones: Floats) -> Floats:
        """How much white each colour needs to become ordinary."""
        weakest, short = np.minimum(cones[:, 0], cones[:, 1]), cones[:, 2]
        gap = np.maximum(short - weakest, 0)
        on_rim = np.zeros_like(gap)
        for _ in range(_SOLVER_STEPS if gap.any() else 0):
            on_rim = self._expand(_RIM * self._compress(on_rim + gap))
        return np.asarray(np.maximum(on_rim - weakest, np.maximum(-short, 0)))

    def _on_rim(self, chroma: Floats, hue: Floats) -> Floats:
        """The compressed signals of the colour on the rim that has this chroma and hue."""
        if not chroma.any():
            return np.zeros((len(chroma), 3))
        tint = apply_matrix(_FROM_OPPONENTS[:, 1:], hue.T)
        weakest, short = np.minimum(tint[:, 0], tint[:, 1]), tint[:, 2]
        ray = tint + np.maximum(-short, (_RIM * short - weakest) / (1 - _RIM))[:, None]
        divisor = _divisor(ray)

        # Along the ray, C = gain · (s / (s·divisor + noise))^0.9 · s^rise. Newton solves for ln s.
        rise = self._lightness_power / 2
        gain = np.sqrt(self._lightness(_achromatic(ray)) / 100) * self._chroma_gain
        wanted = np.log(np.maximum(chroma, 1e-100) / (gain * power(self._hue_gain(*hue), 0.9)))
        log_size = np.zeros_like(chroma)
        for _ in range(_NEWTON_STEPS):
            total = np.exp(log_size) * divisor + _NOISE
            miss = (0.9 + rise) * log_size - 0.9 * np.log(total) - wanted
            log_size -= miss / (rise + 0.9 * _NOISE / total)
        return np.asarray(np.maximum(np.exp(log_size)[:, None] * ray, 0))


def _has_enough(signals: Floats, share: float) -> NDArray[np.bool_]:
    """Whether S is not negative, and L and M are each at least this share of it."""
    long, medium, short = signals.T
    return np.asarray((np.minimum(long, medium) >= share * short) & (short >= 0))


def _achromatic(signals: Floats) -> Floats:
    return apply_matrix(_OPPONENTS[:1], signals)[:, 0]


def _divisor(signals: Floats) -> Floats:
    """The sum that chroma is measured against."""
    return signals[:, 0] + signals[:, 1] + 21 / 20 * signals[:, 2]


def _lean_to_blue(cones: Floats) -> Floats:
    """With L negative, white alone would leave far more M than L, and so a greenish blue."""
    long, medium, short = cones[..., 0], cones[..., 1], cones[..., 2]
    excess = np.minimum(np.minimum(-long, medium - long), short - medium)
    return np.stack([long, medium - _LEAN * np.maximum(excess, 0), short], axis=-1)


def _lean_back(cones: Floats) -> Floats:
    """The inverse of `_lean_to_blue`: each of its three cases, solved for M."""
    long, leaned, short = cones.T
    by_long = leaned - _LEAN * long
    by_short = (leaned + _LEAN * short) / (1 + _LEAN)
    medium = np.minimum(np.minimum(by_long, by_long / (1 - _LEAN)), by_short)
    return np.stack([long, np.maximum(medium, leaned), short], axis=-1)
