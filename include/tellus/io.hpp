#pragma once

#include <tellus/io/analysis_table.hpp>
#include <tellus/io/ats.hpp>
#include <tellus/io/causality_report.hpp>
#include <tellus/io/coil.hpp>
#include <tellus/io/columns.hpp>
#include <tellus/io/csv.hpp>
#include <tellus/io/edi.hpp>
#include <tellus/io/edi_reader.hpp>
#include <tellus/io/emtf_xml.hpp>
#include <tellus/io/emtf_xml_reader.hpp>
#include <tellus/io/exchange.hpp>
#include <tellus/io/extension.hpp>
#include <tellus/io/find_stations.hpp>
#include <tellus/io/gmt.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/jfile.hpp>
#include <tellus/io/magnetic_model.hpp>
#include <tellus/io/magnetic_summary.hpp>
#include <tellus/io/magnetic_survey.hpp>
#include <tellus/io/mesh.hpp>
#include <tellus/io/modem.hpp>
#include <tellus/io/modem_reader.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/picks.hpp>
#include <tellus/io/printable.hpp>
#include <tellus/io/quality_table.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/io/recording_format.hpp>
#include <tellus/io/recording_options.hpp>
#include <tellus/io/replacements.hpp>
#include <tellus/io/response_table.hpp>
#include <tellus/io/rhoplus_table.hpp>
#include <tellus/io/settings.hpp>
#include <tellus/io/sims_table.hpp>
#include <tellus/io/survey_table.hpp>
#include <tellus/io/table_layout.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/io/window_table.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/io/write_folder.hpp>
#include <tellus/io/zfile.hpp>

/// Readers and writers of files. They alone convert from other conventions.
namespace tellus::io {}
