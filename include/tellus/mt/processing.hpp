#pragma once

// From recordings to transfer functions: the estimators, their errors, selection and merging.

#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/mt/chave.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/component.hpp>
#include <tellus/mt/egbert.hpp>
#include <tellus/mt/field_spectra.hpp>
#include <tellus/mt/finding.hpp>
#include <tellus/mt/grounded_source.hpp>
#include <tellus/mt/hours.hpp>
#include <tellus/mt/jones.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <tellus/mt/least_squares.hpp>
#include <tellus/mt/merge.hpp>
#include <tellus/mt/overview.hpp>
#include <tellus/mt/pair_solutions.hpp>
#include <tellus/mt/polarity.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/process_options.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/remote_choice.hpp>
#include <tellus/mt/remote_screen.hpp>
#include <tellus/mt/resampling.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/response.hpp>
#include <tellus/mt/row_fit.hpp>
#include <tellus/mt/selection.hpp>
#include <tellus/mt/sims.hpp>
#include <tellus/mt/sims_report.hpp>
#include <tellus/mt/site.hpp>
#include <tellus/mt/synthesis.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/mt/window_measures.hpp>
