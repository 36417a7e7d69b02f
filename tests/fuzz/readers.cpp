// A libFuzzer program for every reader; TELLUS_FUZZ_TARGET chooses one. See run.sh.
// A reader may throw tellus::Error. Any other exception, fault, hang or huge allocation is a
// finding.

#include <cstdlib>
#include <filesystem>
#include <functional>
#include <iostream>
#include <map>
#include <string>
#include <support/instrument_files.hpp>
#include <support/phoenix_files.hpp>
#include <support/scratch.hpp>
#include <tellus/io/detail/instruments/shipped.hpp>
#include <tellus/io/find_stations.hpp>
#include <tellus/io/magnetic_model.hpp>
#include <tellus/io/magnetic_summary.hpp>
#include <tellus/io/magnetic_survey.hpp>
#include <tellus/io/picks.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/io/settings.hpp>
#include <tellus/io/transfer_function.hpp>
#include <vector>

namespace {

using namespace tellus;
using namespace tellus::test;
using Path = std::filesystem::path;

/// Parts an input into the files of a format that has several.
const std::string next_file = "\n@@\n";

struct Target {
  std::vector<std::string> files;  ///< of which the first is given to the reader
  std::function<void(const Path&)> read;
  std::vector<std::string> seeds{};       ///< without these or samples, a sounding is one
  std::vector<std::string> extensions{};  ///< of the reference files that are seeds too
  std::vector<Path> samples{};            ///< of instruments, one for each file; they make one seed
};

void read_samples(const Path& path, const io::RecordingOptions& options = {}) {
  for (const mt::Run& run : io::read_recording({path}, options).runs) {
    Eigen::MatrixXd block(1000, std::ssize(run.channels));
    mt::read_block(run.open(), block);
    for (const mt::Channel& channel : run.channels) {
      for (const double frequency : {1e-4, 2.0, 1e5}) channel.response(frequency);
    }
  }
}

void read_run(const Path& path) { read_samples(path); }

void read_at_any_rate(const Path& path) {
  try {
    read_samples(path);
  } catch (const InvalidArgument&) {
    read_samples(path, {.rate = 1});
  }
}

void read_sounding(const Path& path) { io::read_transfer_functions(path); }

void read_two_picks(const Path& path) {
  const std::vector<Path> runs{"a.edi", "b/c d.edi"};
  io::read_picks(io::TextReader(path), runs);
}

std::map<std::string, Target> recording_targets() {
  const std::string hx = AtsBytes("Hx", {1, 2, 3}).bytes;
  const std::string sliced = AtsBytes("Ex", {1, 2, 3}, 1080).slice(0, 1, 5).slice(1, 2, 9).bytes;
  const std::string lemi = lemi_row("2020 10 01 23 59 57") + lemi_row("2020 10 01 23 59 59");
  return {{"ats",
           {{"a.ats", "b.ats"},
            read_run,
            {hx + next_file + AtsBytes("Ey", {1, 2, 3}, 81, 8).bytes, sliced,
             AtsBytes("Hy", {4}, 73).bytes}}},
          {"run-xml",
           {{"a.xml"},
            [](const Path& path) { io::detail::table_in_xml(path, {"MFS06e", 26}, 2); },
            {run_xml}}},
          {"coil",
           {{"a.txt"},
            [](const Path& path) {
              Warnings warnings;
              io::detail::coil_response({"MFS06e"}, io::read_coil_table(path, true), "",
                                        warnings)(0.5);
            },
            {coil_text}}},
          {"atss",
           {{"1_THx_8Hz.atss", "1_THx_8Hz.json", "1_THx_8Hz.atmm"},
            read_run,
            {std::string(32, 'A') + next_file + atss_json + next_file + "1 2\n"}}},
          {"jones-ts", {{"a.ts"}, read_at_any_rate, {ts_text, ts_comments + "1 2 3 4 5\n"}}},
          {"lemi",
           {{"a.txt", "b.txt"},
            [](const Path& path) { read_samples(path.parent_path()); },
            {lemi + next_file + lemi_row("2020 10 02 00 00 00")}}},
          {"emtf-ascii",
           {{"a.asc", "a.sp", "a.clk"},
            read_run,
            {emtf_rows + next_file + emtf_system + next_file + emtf_clock,
             emtf_clock + emtf_rows + next_file + emtf_system}}},
          {"columns",
           {{"a.txt"},
            read_at_any_rate,
            {"1 2 3 4 5\n1.5D+02-2 3 4 5\n", "t (ms);Hx (pT);ex\n0;1,5;\"2\"\n10;NaN;3\n30;1;2\n",
             "time,hx\n2020-02-29T23:59:56Z,1\n2020-02-29T23:59:58Z,2\n2020-03-01T00:00:04Z,3\n",
             "date time hx\n3/4/24 1:05:07 PM -9999\n3/4/24 1:05:08 PM 2\nTotal 0 3\n",
             "year,month,day,hour,min,sec,ms,hx\n2024,1,31,13,5,7,0,1\n2024,1,31,13,5,7,500,2\n"}}},
          {"response",
           {{"a.csv"},
            [](const Path& path) { io::read_response_table(path); },
            {"freq_hz,hx_re,hx_im,ex_re,ex_im\n0.01,0.02,1.5,50,0\n0.1,2,15,50,0\n",
             "freq,Amplitude (V/nT),Phase (rad)\n1,2,0.5\n9,3,0.1\n",
             "1 1 90\n2 2 90\n3 3 90\n4 4 90\n5 5 90\n6 6 90\n"}}}};
}

std::string repeated(const std::string& text, int count) {
  std::string all;
  for (int i = 0; i < count; ++i) all += text;
  return all;
}

void read_uncalibrated(const Path& path) {
  io::find_stations(path);
  read_samples(path, {.any_unit = true});
}

std::map<std::string, Target> instrument_targets() {
  const auto from = [](const Path& folder, const std::vector<Path>& files,
                       std::function<void(const Path&)> read = read_uncalibrated) {
    Target target{.read = std::move(read)};
    for (const Path& file : files) {
      target.files.push_back(file.filename().string());
      target.samples.push_back(folder / file);
    }
    return target;
  };
  const auto read_folder = [](const Path& path) { read_uncalibrated(path.parent_path()); };
  const Path native = "10128_2021-04-27-025909";
  const Path decimated = "10128_2021-04-27-032436";
  Target syscal = from("phoenix-mtu5a", {"ModEM0.TS4", "ModEM0.TBL", "TEST0000.cts"});
  syscal.files.back() = "ModEM0.cts";
  const Path z3d = "ms02_20160726_230536_1024_EX.Z3D";
  return {
      {"mtu5c-native", from("phoenix-mtu5c", {native / "1/10128_60877DFD_1_00000003.bin",
                                              native / "recmeta.json", native / "config.json"})},
      {"mtu5c-decimated", from("phoenix-mtu5c",
                               {decimated / "2/10128_608783F4_2_00000002.td_150",
                                decimated / "2/10128_608783F4_2_00000001.td_24k",
                                decimated / "recmeta.json", "example_rxcal.json"},
                               read_folder)},
      {"mtu5c-coil",
       {{"a.scal.json"},
        [](const Path& path) {
          mt::Run run;
          io::detail::Mtu5cCalibrations(path.parent_path(), 0, {}).coil("53", run)(10);
        },
        {PhoenixFolder::coil_json, std::string("\5\6\0\1", 4) + std::string(55, '\0') + "53" +
                                       std::string(278, '\0') + '\2' + std::string(32, 'A') +
                                       std::string(32, 'B')}}},
      {"mtu5a", from("phoenix-mtu5a", {"ModEM0.TS4", "ModEM0.TBL", "MT8C9003.CLC", "4884.CLB"})},
      {"mtu5a-syscal", syscal},
      {"z3d", from("zonge", {z3d})},
      {"zonge-coils",
       {{"amtant.cal"},
        [](const Path& path) { io::detail::rows_in_antenna_file(path, 2254); },
        {"AMT antenna 0.25\n2254 90.1 300.5 95.2 250.5\nAMT antenna 0.5\n2254 97 150 98 120\n"}}},
      {"avg", from("zonge", {"tf_avg.avg"}, read_sounding)},
      {"miniseed", from("miniseed", {"made_ST62_steim1_512.mseed"})},
      {"station-xml", from("miniseed", {"made_ST62_steim1_512.mseed", "made_ST62.xml"})},
      {"iaga2002", from("iaga2002", {"LLO20200106vmin.min"})},
      {"nims", from("nims", {"made_DATA.BIN"})},
      {"lemi423", from("lemi", {"made_1624506822.B423"})},
      {"lemi417", from("lemi", {"made_L417.B23"})},
      {"edl", from("edl/BP05",
                   {"133/BP05_130513041938.BX", "133/BP05_130513042000.BX",
                    "133/BP05_130513041938.EX", "config/recorder.ini"},
                   read_folder)},
      {"channel-files",
       {{"a_hx.txt", "a_hy.txt"},
        [](const Path& path) { read_at_any_rate(path.parent_path()); },
        {repeated("1\n2\n", 60) + next_file + "hy\n" + repeated("3\n", 110)}}}};
}

std::map<std::string, Target> all_targets() {
  std::map<std::string, Target> targets{
      {"csv", {{"a.csv"}, read_sounding}},
      {"edi", {{"a.edi"}, read_sounding, {}, {".edi"}}},
      {"zfile", {{"a.zss"}, read_sounding, {}, {".zss", ".zrr", ".zmm"}}},
      {"jfile", {{"a.j"}, read_sounding, {}, {".j"}}},
      {"emtf-xml", {{"a.xml"}, read_sounding, {}, {".xml"}}},
      {"modem", {{"a.dat"}, read_sounding, {}, {".dat"}}},
      {"picks",
       {{"a.txt"},
        read_two_picks,
        {"# tellus picks 1\na.edi zxy 0.1 10\n\"c d.edi\",all,10,1000\n"}}},
      {"settings",
       {{"a.cfg"},
        [](const Path& path) { io::read_settings(path); },
        {io::format_settings({{"input", "a \"b\".txt"}, {"rate", "2"}}) + "x = [a, 'b']\n"}}},
      {"summary",
       {{"a.json"},
        [](const Path& path) { io::read_summary_settings(path); },
        {R"({"format": "tellus magnetic inversion", "version": 1, "settings": {"norm": "l1", "a": ["b", "c"]}})"}}},
      {"survey",
       {{"a.csv"},
        [](const Path& path) { static_cast<void>(io::read_survey(path)); },
        {"1 2 3 4\n5 6 7 8\n", "Easting (km);northing;height_ft;tfa\n1,5;2;3;4\n2;3;;5\n"}}},
      {"model",
       {{"a.csv"},
        [](const Path& path) { io::read_magnetic_model(path); },
        {"prism,role,vertex,x,y,z_top,z_bottom,mx,my,mz\na,target,1,0,0,1,9,3,0,-4\n"
         "a,target,2,8,0,1,9,3,0,-4\na,target,3,0,5,1,9,3,0,-4\n"}}},
      {"outline",
       {{"a.csv"}, [](const Path& path) { io::read_outline(path); }, {"x,y\n0,0\n8,0\n0,5\n"}}}};
  targets.merge(recording_targets());
  targets.merge(instrument_targets());
  return targets;
}

mt::TransferFunction small_sounding() {
  return io::read_csv(io::TextReader::from_memory(
      "# tellus transfer function, version 1\n# site.name: A1\n# site.latitude: -0.5\n# "
      "site.longitude: 10\n"
      "period_s,azimuth_deg,zxx_re,zxx_im,zxx_var,zxy_re,zxy_im,zxy_var,zyx_re,zyx_im,zyx_var,"
      "zyy_re,zyy_im,zyy_var,tx_re,tx_im,tx_var,ty_re,ty_im,ty_var\n"
      "1,0,1,2,1,3,4,1,-3,-4,1,1,2,1,0.1,0.2,0.01,0.3,0.4,0.01\n"
      "10,0,1,2,1,2,3,1,-2,-3,1,1,2,1,0.1,0.2,0.01,0.3,0.4,0.01\n"));
}

void write_seeds(const Target& target, const Path& corpus) {
  if (target.seeds.empty() && target.samples.empty())
    io::write_transfer_function(corpus / target.files[0], small_sounding());
  for (std::size_t i = 0; i < target.seeds.size(); ++i)
    io::write_file(corpus / std::to_string(i), target.seeds[i]);
  const char* const reference = std::getenv("TELLUS_REFERENCE_DATA");
  std::string joined;
  for (const Path& sample : target.samples) {
    const Path path = Path(reference != nullptr ? reference : "") / "instruments" / sample;
    constexpr std::size_t max_bytes = 38'000;  // the calibrations stay whole
    if (!exists(path)) return;
    joined += (joined.empty() ? "" : next_file) + read_file(path).substr(0, max_bytes);
  }
  if (!joined.empty()) io::write_file(corpus / "sample", joined);
  std::error_code absent;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(
           Path(reference != nullptr ? reference : "") / "transfer-functions", absent)) {
    if (std::ranges::count(target.extensions, entry.path().extension().string()) > 0 &&
        entry.file_size() < 40'000)
      io::write_file(corpus / entry.path().filename(), read_file(entry.path()));
  }
}

Target chosen;

}  // namespace

/// Lists the targets if none is chosen. Writes seeds to the folder TELLUS_FUZZ_SEEDS, if it is set.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*arguments*/) {
  const auto targets = all_targets();
  const char* const name = std::getenv("TELLUS_FUZZ_TARGET");
  if (name == nullptr || !targets.contains(name)) {
    for (const auto& [known, target] : targets) std::cout << known << '\n';
    std::exit(name == nullptr ? 0 : 2);
  }
  chosen = targets.at(name);
  if (const char* const corpus = std::getenv("TELLUS_FUZZ_SEEDS")) write_seeds(chosen, corpus);
  return 0;
}

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const Scratch scratch;
  const Path folder = "survey/station/run";  // coil tables are sought two folders up
  std::string_view rest(data, size);
  for (const std::string& file : chosen.files) {
    const std::size_t end = &file == &chosen.files.back() ? rest.size() : rest.find(next_file);
    std::filesystem::remove(scratch.path(folder / file));
    if (!rest.empty() || &file == chosen.files.data())
      scratch.write(folder / file, rest.substr(0, end));
    rest.remove_prefix(end < rest.size() ? end + next_file.size() : rest.size());
  }
  try {
    chosen.read(scratch.path(folder / chosen.files[0]));
  } catch (const Error&) {
    return 0;
  }
  return 0;
}
