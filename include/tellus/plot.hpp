#pragma once

#include <tellus/plot/analysis.hpp>
#include <tellus/plot/axis.hpp>
#include <tellus/plot/causality.hpp>
#include <tellus/plot/clusters.hpp>
#include <tellus/plot/colour_scale.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/heat_map.hpp>
#include <tellus/plot/histogram.hpp>
#include <tellus/plot/labels.hpp>
#include <tellus/plot/magnetic_report.hpp>
#include <tellus/plot/map.hpp>
#include <tellus/plot/page.hpp>
#include <tellus/plot/perspective.hpp>
#include <tellus/plot/profile.hpp>
#include <tellus/plot/rhoplus.hpp>
#include <tellus/plot/series.hpp>
#include <tellus/plot/sounding.hpp>
#include <tellus/plot/spectra.hpp>
#include <tellus/plot/survey_maps.hpp>
#include <tellus/plot/survey_report.hpp>
#include <tellus/plot/time_series.hpp>
#include <tellus/plot/timetable.hpp>

/// Results as SVG and HTML.
namespace tellus::plot {}
