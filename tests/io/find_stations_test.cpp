#include <doctest/doctest.h>

#include <support/instrument_files.hpp>
#include <support/scratch.hpp>
#include <tellus/io/find_stations.hpp>

namespace tellus::io {
namespace {

/// A folder of small stations.
struct FieldFolder : test::Scratch {
  /// A second of hx and hy, so many metres north and hours after the first. 0 m is no fix.
  void ats(const std::string& folder, int north, int hour, const std::string& stem = "run") const {
    for (const char* component : {"Hx", "Hy"}) {
      test::AtsBytes file(component, {1, 2, 3, 4, 5, 6, 7, 8});
      file.put(12, 1'600'000'000 + 3600 * hour).put(96, north * 32).text(336, "Site");
      if (north == 0) file.put(100, 0);
      write(detail::message(folder, '/', stem, component, ".ats"), file.bytes);
    }
  }

  void ts(const std::string& file, const std::string& site, const std::string& day) const {
    write(file, detail::replaced(detail::replaced(test::ts_text, "kap1", site), "11-08", day));
  }

  /// Each station's name and number of runs, as its paths are read.
  std::string listed(const std::string& folder = "") const {
    std::string list;
    for (const FoundStation& station :
         find_stations(folder.empty() ? path() : path(folder)).stations) {
      list += detail::message(list.empty() ? "" : " ", station.name, ':');
      try {
        for (const auto& file : station.paths) {
          if (station.finished) read_transfer_function(file, {.station = station.site});
        }
        list += station.finished ? detail::message("tf", station.paths.size())
                                 : detail::message(read_recording(station.paths).runs.size());
      } catch (const FileError&) {
        list += "damaged";
      }
    }
    return list;
  }
};

mt::TransferFunction finished_at(const std::string& name, double latitude) {
  mt::TransferFunction tf{.site = {name, latitude, 10}, .estimates = {{.period = 1}}};
  for (const mt::Element element : mt::impedance_elements)
    tf.estimates[0][element] = mt::Measurement{{1, 1}, 0.01};
  return tf;
}

TEST_CASE("stations are found in the layouts of field crews") {
  const FieldFolder survey;
  survey.ats("A10", 100, 0);
  survey.ats("A10", 100, 1, "later");
  survey.ats("a2/meas_2020-09-13_12-26-40", 100, 5);
  survey.ats("a2/128Hz", 110, 6);
  survey.ats("ts/B1/run_1", 100, 0);
  survey.ats("ts/B2/raw/2020-09-13", 100, 1);
  survey.ats("L1/L1_1", 100, 0);
  survey.ats("L1/L1_2", 200, 1);
  survey.ats("L2/C", 0, 0);
  survey.ats("L2/D", 0, 1);
  survey.ats("L3/c", 300, 0);
  survey.ats("E/first", 100, 0);
  survey.ats("E/second", 105, 1);
  survey.ats("F/Fa", 0, 0);
  survey.ats("F/Fb", 0, 1);
  survey.ats(".trash/G", 100, 0);
  survey.ats("__MACOSX/G", 100, 0);
  survey.write("H/meas_1/cut.ats", "cut");
  survey.write("I/empty.asc", "");
  survey.write("J/202010010000.TXT", test::lemi_row("2020 10 01 23 59 59"));
  survey.write("J/202010020000.TXT", test::lemi_row("2020 10 02 00 00 00"));
  survey.write("K/run_001/084_ADU-07e_C002_THx_8s.atss", std::string(16, '\0'));
  survey.write("K/run_001/084_ADU-07e_C002_THx_8s.json", test::atss_json);
  survey.write("notes.txt", "It rained.\n");
  survey.write("run.xml", test::run_xml);
  std::string table;
  for (int row = 1; row <= 120; ++row) table += detail::message(row, " 0.2 45\n");
  survey.write("coil893.txt", table);
  CHECK(survey.listed() ==
        "a2:2 A10:2 B1:1 B2:1 D:1 E:2 F:2 H:damaged I:damaged J:1 K:1 L1_1:1 L1_2:1 L2_C:1 L3_c:1");
  const FoundStations found = find_stations(survey.path());
  CHECK(found.stations[0].paths == std::vector{survey.path("a2")});
  CHECK(found.warnings.size() == 5);  // E and F are joined, I is empty, and both C are renamed

  CHECK(survey.listed("a2/") == "a2:2");
  CHECK(survey.listed("a2/128Hz") == "a2:1");
  CHECK(survey.listed("A10/laterHx.ats") == "A10:1");
  CHECK(survey.listed("E") == "first:1 second:1");
  CHECK(survey.listed("notes.txt").empty());
  CHECK_THROWS_AS(find_stations(survey.path("absent")), FileError);
}

TEST_CASE("the stations of one folder are kept apart") {
  const FieldFolder survey;
  survey.ats("card/meas_1", 100, 0);
  survey.ats("card/meas_2", 100, 1);
  survey.ats("card/meas_3", 300, 2);
  survey.ats("card/meas_4", 900, 3);
  CHECK(survey.listed("card") == "card_meas_1:2 card_meas_3:1 card_meas_4:1");
  survey.ats("flat", 100, 0, "a");
  survey.ats("flat", 200, 0, "b");
  CHECK(survey.listed("flat") == "flat_aHx:1 flat_bHx:1");

  survey.ts("lims/x.ts", "kap1", "11-08");
  survey.ts("lims/y.ts", "kap1", "11-09");
  survey.ts("lims/z.ts", "kap2", "11-10");
  for (const std::string stem : {"lims/p", "lims/q"}) {
    survey.write(stem + ".asc", test::emtf_rows);
    survey.write(stem + ".clk", test::emtf_clock);
    survey.write(stem + ".sp", test::emtf_system);
  }
  survey.write("lims/plain.asc", "time hx hy\n2024-01-31T12:00:00 1 2\n2024-01-31T12:00:01 3 4\n");
  CHECK(survey.listed("lims") == "kap1:2 kap2:1 p:1 plain:1 q:1");
}

TEST_CASE("finished transfer functions are stations") {
  const FieldFolder survey;
  survey.ats("A", 100, 0);
  survey.write("A/own.edi", to_edi(finished_at("own", 1)).text);
  survey.write("edi/A.edi", to_edi(finished_at("A", 1)).text);
  survey.write("edi/high.edi", to_edi(finished_at("B", 2)).text);
  survey.write("edi/low.csv", to_csv(finished_at("B", 2)));
  survey.write("edi/cut.zss", "cut");
  survey.write("m.dat", to_modem({finished_at("A", 3), finished_at("M", 4)}).text);
  CHECK(survey.listed() == "A:1 A.edi:tf1 A_m:tf1 B:tf2 cut:damaged M:tf1");
  CHECK(survey.listed("m.dat") == "A:tf1 M:tf1");

  mt::TransferFunction nowhere = finished_at("z", 0);
  nowhere.site.longitude = 0;
  for (const char* file : {"z/1.csv", "z/2.csv"}) survey.write(file, to_csv(nowhere));
  CHECK(find_stations(survey.path("z")).warnings.at(0).ends_with("name alone"));
}

TEST_CASE("names of stations are printable and unique, and links count once") {
  const FieldFolder survey;
  for (int north = 0; const char* name : {"\xC4", "\u00E4", "a\nb", "<script>"})
    survey.ats(std::string("s/") + name, north += 100, 0);
  survey.ats("elsewhere", 900, 0);
  create_directory_symlink(survey.path("s/<script>"), survey.path("s/0"));
  create_directory_symlink(survey.path(), survey.path("s/<script>/up"));
  create_directory_symlink(survey.path("elsewhere"), survey.path("s/far"));
  create_directory_symlink(survey.path("elsewhere"), survey.path("s/far2"));
  CHECK(survey.listed("s") == "<script>:1 a_b:1 far:1 s_\u00E4:1 s_\u00C4_2:1");

  survey.ats("deep/1/2/3/4/5/6/7/8/9/10/11/12/13/14/15/16/17", 100, 0);
  CHECK(survey.listed("deep/1") == "17:1");
  CHECK_THROWS_WITH(survey.listed("deep"), doctest::Contains("16 folders deep"));
}

TEST_CASE("what may not be read is skipped, or refused if it is needed") {
  const FieldFolder survey;
  survey.ats("A", 100, 0);
  survey.ats("B", 200, 0);
  survey.write("A/run.xml", "<damaged");
  survey.write("cal/MFS06e026.txt", test::coil_text);
  survey.write("p.asc", test::emtf_rows);
  survey.write("p.sp", test::emtf_system);
  survey.write("p.clk", test::emtf_clock);
  survey.write("K/1_THx_8s.atss", std::string(16, '\0'));
  survey.write("K/1_THx_8s.json", test::atss_json);
  survey.write("K/1_THx_8s.atmm", "0 1\n");
  const auto all_but = [](const std::string& name) {
    return [name](const std::filesystem::path& path) { return path.filename() != name; };
  };
  const auto read = [&](const char* path, const char* refused) {
    return read_recording({survey.path(path)}, {.may_read = all_but(refused)}).runs.at(0);
  };
  CHECK(find_stations(survey.path()).stations.size() == 4);
  CHECK(find_stations(survey.path(), {all_but("B")}).stations.size() == 3);
  CHECK(find_stations(survey.path("B"), {all_but("B")}).stations.empty());
  CHECK_THROWS_WITH(read("A", "none"), doctest::Contains("XML is damaged"));
  CHECK(read("A", "run.xml").files.size() == 3);
  for (const char* refused : {"cal", "MFS06e026.txt"}) CHECK(read("B", refused).files.size() == 2);
  for (const char* path : {"B", "B/runHx.ats"}) CHECK(read(path, "runHy.ats").channels.size() == 1);
  for (const auto& needed : {std::pair("B", "B"),
                             {"p.asc", "p.sp"},
                             {"p.asc", "p.clk"},
                             {"K", "1_THx_8s.json"},
                             {"K", "1_THx_8s.atmm"}}) {
    CHECK_THROWS_WITH_AS(read(needed.first, needed.second), doctest::Contains("not allowed"),
                         FileError);
  }
  CHECK_THROWS_WITH(read_recording({survey.path("B")},
                                   {.calibration = survey.path("cal"), .may_read = all_but("cal")}),
                    doctest::Contains("not allowed"));
}

}  // namespace
}  // namespace tellus::io
