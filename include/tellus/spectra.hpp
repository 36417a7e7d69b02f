#pragma once

#include <tellus/spectra/bands.hpp>
#include <tellus/spectra/cascade.hpp>
#include <tellus/spectra/cross_spectra.hpp>
#include <tellus/spectra/decimation.hpp>
#include <tellus/spectra/detrend.hpp>
#include <tellus/spectra/dpss.hpp>
#include <tellus/spectra/fft.hpp>
#include <tellus/spectra/fir.hpp>
#include <tellus/spectra/notch.hpp>
#include <tellus/spectra/polarisation.hpp>
#include <tellus/spectra/prewhitening.hpp>
#include <tellus/spectra/spectrogram.hpp>
#include <tellus/spectra/taper.hpp>
#include <tellus/spectra/windowing.hpp>

/// From samples to Fourier coefficients: tapers, prewhitening, decimation and bands.
namespace tellus::spectra {}
