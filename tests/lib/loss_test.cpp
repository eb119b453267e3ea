// What the defaults must keep: levels beyond the codes, the samples under a mark, and sparks.
#include "chain.hpp"
#include "cvbs/dsp/damage_queue.hpp"
#include "cvbs/picture/overload.hpp"
#include "kernel_fixture.hpp"

namespace cvbs::test {
namespace {

TEST_P(Kernel, CompressesOverload) {
  for (const int plane : {0, 1}) {
    const OverloadCurve curve = OverloadCurve::of(plane);
    for (int i = 0; i < count; ++i) {
      other_.data()[i] = std::lerp(curve.low.reach, curve.high.reach, (b_[i] + 1) / 2);
    }
    EXPECT_TRUE(compress_overload(other_.data(), curve, out_.span()));
    EXPECT_TRUE(matches(out_, [&](int i) {
      const double level = other_.data()[i];
      const OverloadCurve::End& end = level > 0 ? curve.high : curve.low;
      const double beyond = (level - end.knee) / (end.reach - end.knee);
      return beyond > 0 ? end.knee + beyond * (end.last_code - end.knee) : level;
    }));
  }
}

TEST(Overload, LevelsBeyondTheCodesStayApartAndLegalOnesStayExact) {
  const std::array<double, 7> levels{-0.2, -0.12, 0, 0.5, 1, 1.15, 1.3};
  const Script script = broadcast(StandardId::pal, 1).each([&](Line& line) {
    for (int step = 0; step < 7 && line.number >= 100 && line.number < 110; ++step) {
      line.luma = line.chroma = 0;
      line.marks.push_back({14.0 + 6 * step, 20.0 + 6 * step, levels[step]});
    }
  });
  const Capture input = capture(script);
  const Picture kept = decode(input).pictures.at(0);
  const Picture clipped = decode(input, {.decoder = {.overload = Overload::clip}}).pictures.at(0);
  for (int step = 0; step < 7; ++step) {
    const int first = 85 + 81 * step;
    const double written = (kept.mean(0, 164, first, first + 20) - 16) / 219;
    const double above = std::max(written - 1.05, 0.0) * (0.35 / (238.0 / 219 - 1.05) - 1);
    const double below = std::min(written + 0.05, 0.0) * (0.3 / (15.0 / 219 - 0.05) - 1);
    EXPECT_NEAR(written + above + below, levels[step], 0.01);
    EXPECT_NEAR(clipped.mean(0, 164, first, first + 20), std::clamp(16 + 219 * levels[step], 1.0, 255.0), 1.1);
  }
}

TEST(DamageQueue, MarksTheSameSamplesHoweverTheStreamIsCut) {
  std::mt19937 random(3);
  constexpr int size = 4000;
  std::vector<bool> truth(size);
  DamageQueue queue;
  for (int first = 0; first < size; first += 100) {
    const DamagedSpan span{static_cast<int>(random() % 60), 1 + static_cast<int>(random() % 40)};
    std::fill_n(truth.begin() + first + span.first, span.count, true);
    queue.add({.metadata = damage_metadata({span})}, first);
  }
  std::vector<bool> found(size);
  for (int first = 0, end = 0; first < size; first = end) {
    end = std::min(first + 1 + static_cast<int>(random() % 150), size);
    for (const DamagedSpan& span : queue.take(first, end)) {
      ASSERT_LE(first + span.first + span.count, end);
      std::fill_n(found.begin() + first + span.first, span.count, true);
    }
  }
  EXPECT_EQ(found, truth);
  EXPECT_TRUE(queue.empty());
}

TEST(Concealment, LeavesSparksInANightScene) {
  const auto has_spark = [](const Line& line) { return line.number > 40 && line.number < 300 && line.number % 7 == 0; };
  const auto start_us = [](const Line& line) { return 15.0 + line.number % 40; };
  const Capture input = capture(broadcast(StandardId::pal, 2).tape(3).each([&](Line& line) {
                          line.luma = line.chroma = 0;
                          if (has_spark(line)) {
                            line.marks = {{start_us(line), start_us(line) + 0.5 + line.number % 3, 0.95}};
                          }
                        })).noise(0.01);
  const Picture picture = decode(input).pictures.at(1);
  for (const Line& line : input.script.lines) {
    if (line.frame == 1 && has_spark(line)) {
      const auto pixel = static_cast<int>(13.5 * (start_us(line) + 0.25) - 132);
      EXPECT_GT(picture.mean(0, 2 * (line.number - 23), pixel, pixel + 2), 170) << line.number;
    }
  }
}

}  // namespace
}  // namespace cvbs::test
