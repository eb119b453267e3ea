#include <gtest/gtest.h>

#include "cvbs/data/data_reader.hpp"
#include "cvbs/data/disc_place.hpp"
#include "cvbs/standard/error.hpp"
#include "data_lines.hpp"

namespace cvbs::test {
namespace {

struct DataLines : testing::TestWithParam<StandardId> {
  const Standard& standard = standard_for(GetParam());
  const StreamFormat format = StreamFormat::on_grid(standard, Timing::framed);
  const Block black = Encoder(format, rasters_of(standard.scan).front(), 1).encode(0, {});
  DataReader reader{format};
  std::mt19937 random{1};

  FrameData read(const Block& frame) { return reader.read(FrameView(frame, format)); }
};

TEST_P(DataLines, ComeBackFromAnyLinesOfAWornTape) {
  for (int round = 0; round < 30; ++round) {
    const FrameData sent = random_data(random, standard.scan);
    const DataWriter writer(format, {.vitc_lines = std::to_string(10 + round % 10)});
    const FrameData got = read(worn(writer.write(black, sent), standard,
                                    {3, 0.05, 0.7F + 0.02F * static_cast<float>(round), round % 15 - 7}, random));
    for (const int field : {0, 1}) {
      ASSERT_EQ(got.fields[field].caption, sent.fields[field].caption) << round;
      ASSERT_EQ(got.fields[field].vitc, sent.fields[field].vitc) << round;
    }
    ASSERT_EQ(got.fields[0].vitc_line, 10 + round % 10);
    ASSERT_EQ(got.fields[0].shape, sent.fields[0].shape) << round;
    ASSERT_EQ(read(worn(writer.write(black, sent), standard, {6, 0.02, 1, round % 15 - 7}, random)).teletext,
              sent.teletext)
        << round;
  }
}

TEST_P(DataLines, GiveNothingRatherThanAWrongValue) {
  int lost = 0;
  for (int round = 0; round < 200; ++round) {
    const FrameData sent = random_data(random, standard.scan);
    const FrameData got =
        read(worn(DataWriter(format, {}).write(black, sent), standard, {4, 0.05 + 0.003 * round}, random));
    lost += got.fields[0].vitc ? 0 : 1;
    const FieldData& first = got.fields[0];
    ASSERT_EQ(first.caption ? first.caption : sent.fields[0].caption, sent.fields[0].caption) << round;
    ASSERT_EQ(first.vitc ? first.vitc : sent.fields[0].vitc, sent.fields[0].vitc) << round;
    ASSERT_EQ(first.shape ? first.shape : sent.fields[0].shape, sent.fields[0].shape) << round;
    ASSERT_EQ(first.disc_codes, (std::array<std::uint32_t, 3>{})) << round;
    for (const TeletextPacket& packet : got.teletext) {
      ASSERT_EQ(std::ranges::count(sent.teletext, packet), 1) << round;
    }
    ASSERT_FALSE(got.macrovision) << round;
  }
  EXPECT_GT(lost, 50);
}

TEST_P(DataLines, ADiscsCodesGiveItsPlace) {
  const auto place_of = [&](std::array<std::uint32_t, 3> words) {
    DataCanvas canvas(black, format);
    for (int line = 16; line <= 18; ++line) {
      canvas.redraw(line, [&](const LineCanvas& samples) {
        for (int bit = 0; bit < 24 && words[line - 16] != 0; ++bit) {
          const double start_us = 10.9 + 2 * bit + (words[line - 16] >> (23 - bit) & 1U);
          samples.add_pulse({start_us, start_us + 1}, 0.3, 1);
        }
      });
    }
    return DiscPlaceReader(standard.scan).read(read(worn(canvas.finish(), standard, {4, 0.03}, random)));
  };
  EXPECT_EQ(place_of({0, 0xF92345, 0xF92345}).picture, 12345);
  EXPECT_EQ(place_of({0, 0xF92345, 0xF92344}).picture, std::nullopt);
  EXPECT_EQ(place_of({0, 0x8A7DDD, 0x8A7DDD}).chapter, 27);
  const DiscPlace timed = place_of({0x8CE719, 0xF1DD05, 0xF1DD05});
  EXPECT_EQ(timed.seconds, 3600 + 5 * 60 + 27);
  EXPECT_EQ(timed.picture, 19);
}

TEST(Teletext, IsReadFromTheFirstLineOfEachField) {
  const Standard& pal = standard_for(StandardId::pal);
  const StreamFormat format = StreamFormat::on_grid(pal, Timing::framed);
  DataCanvas canvas(Encoder(format, rasters_of(pal.scan).front(), 1).encode(0, {}), format);
  TeletextPacket packet;
  packet.fill(with_odd_parity('A'));
  packet[0] = packet[1] = 0x02;
  for (const int line : {6, 318}) {
    canvas.redraw(line, [&](const LineCanvas& samples) { draw_teletext(samples, packet); });
  }
  EXPECT_EQ(DataReader(format).read(FrameView(canvas.finish(), format)).teletext, std::vector(2, packet));
}

TEST_P(DataLines, FalseSyncsAreMacrovision) {
  DataCanvas canvas(black, format);
  for (int line = 11; line <= 17; ++line) {
    canvas.redraw(line, [&](const LineCanvas& samples) {
      for (int pulse = 0; pulse < 4; ++pulse) {
        samples.add_pulse({9.2 + 8.0 * pulse, 11.4 + 8.0 * pulse}, 0.3, standard.scan.sync_level);
        samples.add_pulse({11.6 + 8.0 * pulse, 14.6 + 8.0 * pulse}, 0.3, 1.15);
      }
    });
  }
  EXPECT_EQ(kinds_in(read(canvas.finish())), (std::array{false, false, false, false, false, true}));
}

TEST_P(DataLines, LinesThatAreNotSpareAreRefused) {
  for (const char* lines : {"5", "30", "12,12", "16-14", "x"}) {
    EXPECT_THROW(DataWriter(format, {.vitc_lines = lines}), SettingsError) << lines;
  }
}

INSTANTIATE_TEST_SUITE_P(Standards, DataLines, testing::Values(StandardId::ntsc, StandardId::pal));

}  // namespace
}  // namespace cvbs::test
