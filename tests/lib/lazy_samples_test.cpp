// Samples that stay as codes, and frames that are borrowed, against floats that are copied.
#include "chain.hpp"
#include "cvbs/dsp/code_resampler.hpp"
#include "cvbs/frame/h_phase_lock.hpp"
#include "cvbs/measure/jitter_meter.hpp"
#include "kernel_fixture.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

std::vector<Block> in_floats(std::vector<Block> blocks) {
  std::ranges::transform(blocks, blocks.begin(), &Block::in_floats);
  return blocks;
}

SampleWindow window_over(const std::vector<Block>& blocks) {
  SampleWindow window({.standard = &standard_for(ntsc), .rate = {40'000'000, 1}});
  for (const Block& block : blocks) {
    window.append(block);
  }
  return window;
}

/// Random bytes in blocks and parts of odd sizes and at odd addresses, less ramps that join and bend as a clamp's do.
std::vector<Block> random_blocks(std::mt19937& random, Word word, std::size_t shortest_ramp) {
  const auto all = std::make_shared<LazySamples>(WordCoding{word, {bytes_in(word) == 1 ? 0x1p-7F : -0x1p-15F, 0.25F}});
  while (all->size() < 6000) {
    const std::size_t size = 1 + random() % 1500;
    const auto bytes = std::make_shared<std::vector<std::uint8_t>>(size * bytes_in(word) + random() % 2);
    std::ranges::generate(*bytes, [&] { return static_cast<std::uint8_t>(random()); });
    all->append(bytes, &(*bytes)[bytes->size() - size * bytes_in(word)], size);
  }
  Ramp ramp{0.3F};
  for (std::size_t first = 0, length = 0; first < all->size(); first += length) {
    ramp.start += ramp.per_sample * static_cast<float>(length);
    ramp.per_sample = std::uniform_real_distribution(-2e-5F, 2e-5F)(random);
    all->subtract(first, ramp);
    length = shortest_ramp + random() % 900;
  }
  std::vector<Block> blocks;
  for (std::size_t first = 0; first < all->size(); first += blocks.back().size()) {
    blocks.push_back({.lazy = {all, first, std::min<std::size_t>(1 + random() % 2500, all->size() - first)}});
  }
  return blocks;
}

TEST(LazySamples, AnyReadOfAWindowIsThatOfItsFloats) {
  std::mt19937 random(1);
  for (const Word word : {Word::u8, Word::s8, Word::u16, Word::s16}) {
    const std::vector<Block> blocks = random_blocks(random, word, 1);
    const SampleWindow lazy = window_over(blocks);
    const SampleWindow floats = window_over(in_floats(blocks));
    for (int trial = 0; trial < 200; ++trial) {
      const std::int64_t first = static_cast<std::int64_t>(random() % (lazy.end() + 400)) - 200;
      const int size = 1 + static_cast<int>(random() % 3000);
      const std::span<const float> wanted = floats.read(first, size);
      ASSERT_TRUE(std::ranges::equal(lazy.read(first, size), wanted)) << first << " " << size;
      const Block joined{.lazy = lazy.lazy(first, size)};
      ASSERT_EQ(joined.size(), first >= 0 && first + size <= lazy.end() ? size : 0);
      ASSERT_TRUE(std::ranges::equal(joined.in_floats().samples, wanted.first(joined.size())));
    }
  }
}

TEST_P(Kernel, CodesAreResampledAsTheirFloatsAre) {
  // At steps and places that are whole phases, only the rounding of weights to 16 bits is left between them.
  const std::array<std::pair<int, double>, 8> cases{
      {{12, 0.75}, {20, 1.125}, {16, 2}, {16, 2.25}, {20, 2.8125}, {28, 3.5}, {36, 4.25}, {96, 13.875}}};
  for (const Word word : {Word::u8, Word::s8, Word::u16, Word::s16}) {
    const std::vector<Block> blocks = random_blocks(random_, word, 20);
    const SampleWindow lazy = window_over(blocks);
    const SampleWindow floats = window_over(in_floats(blocks));
    for (const auto& [taps, step] : cases) {
      const Interpolator::Design design{.taps = taps, .phase_bits = 4, .cutoff = std::min(0.5, 0.5 / step)};
      CodeResampler resampler(design);
      for (const double first : {0.0, 300.3125, 1777.9375, 2900.5}) {
        resampler.resample(lazy, 0, first, first + step * count, out_.span(), {2, -1});
        Interpolator(design).resample(floats, 0, first, first + step * count, other_.span(), {2, -1});
        EXPECT_TRUE(matches(
            out_, [&](int i) { return other_.data()[i]; }, 7e-4))
            << step << " " << first;
        EXPECT_EQ(out_.data()[count], 0);
      }
    }
  }
}

TEST_P(Kernel, ResampledCodesFollowASineAtAnyStep) {
  const auto truth = [](double position) { return std::sin(radians_per_cycle * 0.09 * position); };
  Capture sine{.format = {.standard = &standard_for(ntsc), .rate = {40'000'000, 1}}};
  for (int i = 0; i < 1000; ++i) {
    sine.samples.push_back(static_cast<float>(truth(i)));
  }
  const SampleWindow window = window_over(sine.coded_blocks());
  CodeResampler resampler({.taps = 20, .phase_bits = 7, .cutoff = 0.3});
  // More steps than it keeps tables for.
  for (int trial = 0; trial < 40; ++trial) {
    const double step = 2.7 + 0.0047 * (trial % 20);
    resampler.resample(window, 0, 50.3, 50.3 + step * count, out_.span());
    EXPECT_TRUE(matches(
        out_, [&](int i) { return truth(50.3 + step * i); }, 4e-3))
        << step;
  }
}

Capture rough_tape(StandardId standard, double rate_hz) {
  Capture source = capture(broadcast(standard, 2).tape(3).wow(8, 25), rate_hz);
  source.noise(0.02).tone(0.3, 50).fill(source.time_us(0, 100) - 3, source.time_us(0, 102), -0.5F);
  return source;
}

TEST(LazySamples, TheClampGivesTheSameBits) {
  const Capture source = rough_tape(pal, 20e6);
  const std::vector<Block> blocks = source.coded_blocks({50'001, 7, 131'072});
  for (const ClampSettings& settings : {ClampSettings{}, {.gate = ClampGate::sync_tip}, {.ramp = false}}) {
    const Collected lazy = run_stage<SagClamp>(source.format, blocks, settings);
    EXPECT_EQ(lazy.blocks.back().samples.empty(), settings.ramp);
    EXPECT_TRUE(lazy.samples() == run_stage<SagClamp>(source.format, in_floats(blocks), settings).samples());
  }
}

TEST(LazySamples, ASecondClampWorksOnWhatTheFirstLeft) {
  const Capture source = rough_tape(pal, 20e6);
  const std::vector<Block> once = run_stage<SagClamp>(source.format, source.coded_blocks(), ClampSettings{}).blocks;
  std::vector<float> difference = run_stage<SagClamp>(source.format, once, ClampSettings{.level = 0.25}).samples();
  add_scaled(run_stage<SagClamp>(source.format, in_floats(once), ClampSettings{.level = 0.25}).samples().data(), -1,
             difference);
  EXPECT_LT(dot(std::span(difference).first(1 << 20), difference.data()) / (1 << 20), square(1e-3));
}

TEST(LazySamples, TheClampsMarksAreWhatTheNextCircuitWouldMeasure) {
  const Capture source = rough_tape(ntsc, 40e6);
  const std::vector<Block> clamped = run_stage<SagClamp>(source.format, source.coded_blocks(), ClampSettings{}).blocks;
  const SampleWindow window = window_over(clamped);
  const PulseMeter meter(source.format);
  int marks = 0;
  for (const double zero_h_us : source.zero_h_us) {
    if (const std::optional<SyncMark> mark = window.mark_near(40 * zero_h_us, 20)) {
      ++marks;
      const Pulse pulse = meter.measure(window, mark->edge, {0, 0.286, 0.02}, 1);
      ASSERT_NEAR(mark->edge, pulse.edge, 0.25) << zero_h_us;
      ASSERT_NEAR(mark->tip, pulse.tip, 0.005) << zero_h_us;
      ASSERT_NEAR(mark->blanking, pulse.blanking, 0.002) << zero_h_us;
    }
  }
  EXPECT_GT(marks, 980);

  const auto rms_ns = [&](const std::vector<Block>& blocks) {
    return run_stage<JitterMeter>(source.format, blocks, JitterSettings{}).values("rms").at(0);
  };
  EXPECT_NEAR(rms_ns(clamped), rms_ns(in_floats(clamped)), 0.1);
}

TEST(BorrowedFrames, AreThoseThatCopyingGivesAndNeedNoCopy) {
  for (Capture source :
       {capture(broadcast(ntsc, 4).wow(2, 30)), capture(broadcast(pal, 4).wow(5, 25).tape(0)).noise(0.02)}) {
    for (const bool is_cut : {false, true}) {
      if (is_cut) {
        source.cut(source.time_us(1, 200), source.time_us(1, 207) + 20);
      }
      const StreamFormat grid = StreamFormat::on_grid(*source.format.standard, Timing::locked, Signal::composite);
      const std::vector<Block> locked = run_stage<Genlock>(source.format, source.blocks(), GenlockSettings{}).blocks;
      std::vector<Block> apart = locked;
      for (Block& block : apart) {
        const auto copy = std::make_shared<std::vector<float>>(block.samples.begin(), block.samples.end());
        block = {copy, *copy, block.start_ns, block.end_ns, block.metadata};
      }
      const Collected framed = run_stage<HPhaseLock>(grid, locked, WindowSettings{});
      ASSERT_GE(framed.blocks.size(), 2U);
      EXPECT_TRUE(framed.samples() == run_stage<HPhaseLock>(grid, apart, WindowSettings{}).samples());
      const auto is_borrowed = [&](const Block& frame) {
        return std::ranges::any_of(locked,
                                   [&](const Block& block) { return block.samples.data() == frame.samples.data(); });
      };
      EXPECT_EQ(std::ranges::all_of(framed.blocks, is_borrowed), !is_cut);
    }
  }
}

}  // namespace
}  // namespace cvbs::test
