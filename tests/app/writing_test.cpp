// What decode writes, and what it never destroys.
#include <fmt/core.h>
#include <gst/app/app.h>

#include <complex>

#include "cvbs/archive/database.hpp"
#include "fixture.hpp"

namespace cvbs::test {
namespace {

using Writing = Fixture;
using std::filesystem::exists;

TEST_F(Writing, TagsEachContainer) {
  must("cvbs generate --frames 3 --rate 20M n.s16 && cvbs generate --frames 3 --rate 20M --standard pal p.s16");
  const auto tags = [](const std::string& decode, const std::string& file, const char* entries) {
    return must(fmt::format(
        "cvbs decode {} {} && ffprobe -v error -select_streams v -show_entries {} -of csv=p=0 {} | sed -n 1p", decode,
        file, entries, file));
  };
  EXPECT_EQ(tags("n.s16", "n.mkv", "stream=codec_name,height,pix_fmt,color_range,color_primaries"),
            "ffv1,480,yuv422p10le,tv,smpte170m\n");
  EXPECT_EQ(tags("--aspect 16:9 p.s16", "p.mkv", "stream=height,color_primaries"), "576,bt470bg\n");
  EXPECT_EQ(tags("--height 486 n.s16", "tall.mkv", "frame=height,interlaced_frame,top_field_first"), "486,1,0\n");
  EXPECT_EQ(tags("p.s16", "top.mkv", "frame=interlaced_frame,top_field_first"), "1,1\n");
  EXPECT_EQ(tags("--progressive n.s16", "fields.mkv", "frame=height,interlaced_frame"), "240,0\n");
  EXPECT_EQ(tags("p.s16", "p.dv", "frame=pix_fmt,top_field_first"), "yuv420p,0\n");
  EXPECT_EQ(tags("n.s16", "n.mp4", "stream=codec_name,field_order"), "h264,bb\n");
  EXPECT_EQ(tags("n.s16", "n.png", "stream=codec_name,width,height"), "png,655,480\n");
  EXPECT_LT(bar_error(pictures("n.mkv", 480).at(2), 480), 1);
  EXPECT_LT(bar_error(pictures("p.dv", 576).at(2), 576), 2.5);
  EXPECT_LT(bar_error(pictures("n.mp4", 480).at(2), 480), 2.5);
}

TEST_F(Writing, NeverReplacesAnInputNorAnythingElseUnasked) {
  must(
      "cvbs generate --frames 2 --rate 15M c.u8 && cvbs decode c.u8 c.tbc && ln c.u8 same.mkv && echo kept > "
      "side.tbc.json");
  for (const char* line : {"cvbs decode --force c.u8 same.mkv", "cvbs decode --force c.tbc c.tbc",
                           "cvbs decode c.u8 c.tbc", "cvbs decode c.u8 side.tbc", "cvbs generate c.u8"}) {
    EXPECT_EQ(shell(line).status, 1) << line;
  }
  EXPECT_EQ(read_file("side.tbc.json"), "kept\n");
  EXPECT_EQ(std::filesystem::file_size("same.mkv"), std::filesystem::file_size("c.u8"));
  EXPECT_EQ(json::parse(must("cvbs info --json same.mkv"))["format"], "u8");
  for (const char* line : {"cvbs", "cvbs decode c.u8", "cvbs decode c.u8 out.avi", "cvbs decode --comb 4d c.u8 out.mkv",
                           "cvbs info --rate 5 c.u8"}) {
    EXPECT_EQ(shell(line).status, 2) << line;
  }
}

TEST_F(Writing, KeepsFileNamesAsText) {
  const std::string name = R"('a "b" ! fakesink $(touch x) <i>é')";
  must(fmt::format(
      "cvbs generate --frames 2 --rate 15M {0}.u8 && cvbs decode --report r.html {0}.u8 {0}.mkv && test -s {0}.mkv",
      name));
  EXPECT_FALSE(exists("x"));
  EXPECT_EQ(read_file("r.html").find("<i>"), std::string::npos);
  EXPECT_NE(read_file("r.html").find("&lt;i&gt;é"), std::string::npos);
}

TEST_F(Writing, ReportsAFullDiskAndLeavesAPlayablePartWhenInterrupted) {
  must("cvbs generate --frames 6 --rate 15M --impair noise c.u8");
  for (const std::string out : {"full.mkv", "full.tbc"}) {
    const Outcome outcome = shell("ulimit -f 1500; cvbs decode c.u8 " + out);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_NE(outcome.err.find(out), std::string::npos) << outcome.err;
    EXPECT_FALSE(exists(out));
  }
  const auto stop = [](const char* signal, const char* out) {
    return shell(
        fmt::format("set -m; cvbs decode - {0} < <(while cat c.u8; do :; done) & "
                    "until [ \"$(stat -c %s {0}.part 2>/dev/null || echo 0)\" -gt 4000000 ] || ! kill -0 $!; do sleep "
                    "0.05; done; kill -{1} $!; wait $!",
                    out, signal));
  };
  EXPECT_EQ(stop("INT", "out.mkv").status, 1);
  EXPECT_FALSE(exists("out.mkv"));
  EXPECT_GT(std::stod(must("ffprobe -v error -show_entries format=duration -of csv=p=0 out.mkv.part")), 0.1);
  for (const std::string out : {"out.tbc", "out.composite"}) {
    stop("KILL", out.c_str());
    must("cvbs decode --force --frames 3 " + out + ".part saved.mkv");
    EXPECT_LT(bar_error(pictures("saved.mkv", 480).at(2), 480), 4);
  }
}

TEST_F(Writing, JoinsRangesWithNoFrameLostOrDoubled) {
  play(
      launch("videotestsrc pattern=ball num-buffers=26 ! video/x-raw,width=720,height=480 ! cvbsenc ! cvbschannel "
             "rate=15e6 speed-error=25000 ! cvbspack ! filesink location=c.s16"));
  must(
      "cvbs decode --rate 15M c.s16 all.composite && seq -w 0 07 21 | parallel --will-cite cvbs decode --rate 15M "
      "--start {} --frames 7 c.s16 part{}.composite && cat part??.composite > joined");
  const auto whole = words_of<std::int16_t>(read_file("all.composite"));
  const auto joined = words_of<std::int16_t>(read_file("joined"));
  ASSERT_EQ(whole.size(), 26U * 477750);
  ASSERT_EQ(joined.size(), whole.size());
  EXPECT_TRUE(std::ranges::equal(whole, joined, [](int a, int b) { return std::abs(a - b) <= 2; }));
}

/// Subcarrier phase, in degrees, at column 0 of a row, from its burst.
double carrier_degrees(std::span<const std::uint16_t> row) {
  std::complex<double> sum;
  for (int x = 84; x < 104; ++x) {
    sum += static_cast<double>(row[x]) * std::pow(std::complex(0.0, -1.0), x % 4);
  }
  return std::arg(sum * std::complex(0.0, -1.0)) * 180 / std::numbers::pi;
}

TEST_F(Writing, PutsTapeOnTheTbcPhasesThatItsSidecarsState) {
  must("cvbs generate --frames 5 --rate 20M --impair tape --seed 3 c.s16 && cvbs decode c.s16 t.tbc");
  const json sidecar = json::parse(read_file("t.tbc.json"));
  const auto words = words_of<std::uint16_t>(read_file("t.tbc"));
  ASSERT_EQ(words.size(), sidecar["fields"].size() * 910 * 263);
  EXPECT_EQ(sidecar["videoParameters"]["numberOfSequentialFields"], sidecar["fields"].size());
  EXPECT_EQ(sidecar["videoParameters"]["black16bIre"], 18048);
  for (std::size_t field = 0; field < sidecar["fields"].size(); ++field) {
    const int id = sidecar["fields"][field]["fieldPhaseID"];
    EXPECT_EQ(sidecar["fields"][field]["isFirstField"], id % 2 == 1);
    const auto row = std::span(words).subspan((field * 263 + 100) * 910, 910);
    EXPECT_NEAR(carrier_degrees(row), id == 1 || id == 4 ? -123 : 57, 6);
    EXPECT_NEAR(row[30], 1024, 2500);
  }
  std::size_t records = 0;
  Database("t.tbc.db", File::Mode::read).run("SELECT * FROM field_record", {}, [&](const Database::Record& row) {
    EXPECT_EQ(row.number("field_phase_id"), sidecar["fields"][records++]["fieldPhaseID"].get<double>());
  });
  EXPECT_EQ(records, sidecar["fields"].size());
}

TEST_F(Writing, ReadsItsOwnArchivesBackUnchangedWithTheirDropouts) {
  for (const std::string standard : {"ntsc-j", "pal", "pal-m"}) {
    for (const std::string kind : {"tbc", "composite"}) {
      // PAL's rows are resampled each way.
      if (standard == "pal" && kind == "tbc") {
        continue;
      }
      must(
          fmt::format("rm -f a.* b.*; cvbs generate --frames 3 --rate 20M --standard {0} a.s16 && cvbs decode "
                      "--standard {0} a.s16 a.{1} && cvbs decode a.{1} b.{1} && cmp a.{1} b.{1}",
                      standard, kind));
      EXPECT_EQ(json::parse(must("cvbs info --json b." + kind))["standard"], standard);
    }
  }
  play(
      launch("cvbstestsrc num-buffers=3 ! cvbschannel rate=20e6 dropouts=200 ! genlock ! hphaselock ! cvbsfilesink "
             "location=d.tbc"));
  const auto dropouts = [](const char* file) { return json::parse(read_file(file))["fields"][2]["dropOuts"]; };
  ASSERT_FALSE(dropouts("d.tbc.json").empty());
  must("cvbs decode d.tbc e.tbc && rm d.tbc.db && cvbs decode d.tbc f.tbc");
  EXPECT_EQ(dropouts("e.tbc.json"), dropouts("d.tbc.json"));
  EXPECT_EQ(dropouts("f.tbc.json"), dropouts("d.tbc.json"));
}

TEST_F(Writing, ReadsALineLockedPalTbcAndRefusesBrokenSidecars) {
  const Played rows = play(
      "cvbstestsrc num-buffers=2 ! video/x-cvbs,standard=pal ! cvbschannel rate=17734375 ! cvbspack format=u16le "
      "gain=1.1484375 offset=-0.5");
  std::string run;
  for (std::size_t i = 0; i < rows.samples.size(); ++i) {
    run += bytes_of(rows.data<char>(i));
  }
  constexpr std::size_t row_bytes = 2270;
  const std::string filler(row_bytes, '\x40');
  write_file("l.tbc", run.substr(0, 625 * row_bytes) + filler + run.substr(625 * row_bytes, 625 * row_bytes) + filler);
  const std::string sidecar =
      R"({"videoParameters":{"system":"PAL","fieldWidth":1135,"fieldHeight":313,"black16bIre":16384.0,"white16bIre":54016.0},"fields":[{"isFirstField":true}]})";
  write_file("l.tbc.json", "\xEF\xBB\xBF" + sidecar + "\r\n");
  must("cvbs decode l.tbc l.mkv");
  const auto frames = pictures("l.mkv", 576);
  ASSERT_EQ(frames.size(), 2U);
  EXPECT_LT(bar_error(frames[1], 576), 1);
  for (const std::string& broken : {sidecar.substr(0, 60), std::string("[]"),
                                    std::string(sidecar).replace(sidecar.find("1135"), 4, "99999999999")}) {
    write_file("l.tbc.json", broken);
    const Outcome outcome = shell("cvbs decode l.tbc x.mkv");
    EXPECT_EQ(outcome.status, 1);
    EXPECT_NE(outcome.err.find("l.tbc.json"), std::string::npos) << outcome.err;
  }
}

TEST_F(Writing, KeepsClicksOnTheirFlashes) {
  // A deck 3% fast would be a frame out by the second flash. The sound card starts 0.1 s late and is 1% fast.
  constexpr double speed = 1.03;
  constexpr std::array flashes{10, 40};
  std::string video;
  std::vector<std::int16_t> sound(80000);
  for (int frame = 0; frame < 45; ++frame) {
    const bool flash = std::ranges::count(flashes, frame) > 0;
    video += std::string(std::size_t{720} * 480, flash ? '\xEB' : '\x10') + std::string(std::size_t{360} * 480, '\x80');
    if (flash) {
      sound.at(std::lround((frame * 1001.0 / 30000 / speed - 0.1) * 44100 * 1.01)) = 30000;
    }
  }
  write_file("v.yuv", video);
  write_file("s.raw", bytes_of(sound));
  play(
      launch("filesrc location=v.yuv ! rawvideoparse format=y41b width=720 height=480 framerate=30000/1001 ! cvbsenc ! "
             "cvbschannel rate=15e6 speed-error=30000 ! cvbspack format=u8 ! filesink location=c.u8"));
  must("ffmpeg -v error -f s16le -ar 44100 -i s.raw s.wav");
  for (const std::string out : {"out.mkv", "out.dv", "out.mp4"}) {
    must(
        fmt::format("cvbs decode --rate 15M --audio s.wav --audio-offset 0.1 --audio-ppm 10000 c.u8 {0} && ffmpeg -v "
                    "error -y -i {0} -ac 1 -ar 48000 -f s16le heard",
                    out));
    const auto frames = pictures(out, 480);
    const auto heard = words_of<std::int16_t>(read_file("heard"));
    for (const int flash : flashes) {
      EXPECT_GT(static_cast<std::uint8_t>(frames.at(flash)[200 * 720 + 300]), 200) << out;
      const auto near = std::span(heard).subspan(flash * 1601 - 5000, 10000);
      EXPECT_NEAR(static_cast<double>(&*std::ranges::max_element(near) - heard.data()), flash * 1601.6, 48) << out;
    }
  }
}

TEST_F(Writing, StretchedSoundHasNoSeams) {
  const Played played = play(
      "cvbstestsrc num-buffers=20 ! cvbschannel rate=15e6 speed-error=1000 wow-ns=8000 wow-frequency=7 ! genlock ! "
      "hphaselock ! sync.video "
      "audiotestsrc freq=500 ! audio/x-raw,rate=48000,channels=1 ! sync.audio cvbsaudiosync name=sync");
  std::vector<float> sound;
  for (std::size_t i = 1; i < played.samples.size(); ++i) {
    std::ranges::copy(played.data<float>(i), std::back_inserter(sound));
  }
  ASSERT_GT(sound.size(), 25000U) << played.error;
  const double twice_cosine = 2 * std::cos(2 * std::numbers::pi * 500 / 48000);
  double worst = 0;
  for (std::size_t i = 2; i < sound.size(); ++i) {
    worst = std::max(worst, std::abs(sound[i] + sound[i - 2] - twice_cosine * sound[i - 1]));
  }
  EXPECT_LT(worst, 1e-3);
}

TEST_F(Writing, SoundIsWithinAFieldAfterAnHourOffSpeed) {
  constexpr int frames = 107892;
  constexpr double frame_s = 1001.0 / 30000;
  constexpr int rate_hz = 4000;
  std::vector<float> sound(std::size_t{rate_hz} * 3600);
  sound.at(std::lround((frames - 5) * frame_s / 1.001 * rate_hz)) = 1;
  write_file("s.raw", bytes_of(sound));
  const auto pipeline = launch(
      "appsrc name=clock format=time max-bytes=0 caps=video/x-raw,framerate=30000/1001 ! sync.video filesrc "
      "location=s.raw ! "
      "rawaudioparse pcm-format=f32le num-channels=1 sample-rate=4000 ! sync.audio cvbsaudiosync name=sync ! filesink "
      "location=heard");
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  const auto clock = child(pipeline, "clock");
  for (int frame = 0; frame < frames; ++frame) {
    GstBuffer* tick = gst_buffer_new();
    GST_BUFFER_PTS(tick) = std::llround(1e9 * frame * frame_s / 1.001);
    GST_BUFFER_DURATION(tick) = std::llround(1e9 * frame_s / 1.001);
    gst_app_src_push_buffer(GST_APP_SRC(clock.get()), tick);
  }
  gst_app_src_end_of_stream(GST_APP_SRC(clock.get()));
  EXPECT_EQ(play(pipeline).error, "");
  const auto heard = words_of<float>(read_file("heard"));
  EXPECT_NEAR(static_cast<double>(std::ranges::max_element(heard) - heard.begin()) / rate_hz, (frames - 5) * frame_s,
              0.001);
}

}  // namespace
}  // namespace cvbs::test
