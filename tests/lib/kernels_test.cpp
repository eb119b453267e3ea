// The general SIMD kernels against plain loops.
#include "cvbs/dsp/kernels.hpp"

#include <numeric>

#include "cvbs/capture/sample_format.hpp"
#include "cvbs/dsp/code_kernels.hpp"
#include "cvbs/dsp/gate.hpp"
#include "cvbs/dsp/steady_resampler.hpp"
#include "cvbs/measure/level_kernels.hpp"
#include "kernel_fixture.hpp"

namespace cvbs::test {

INSTANTIATE_TEST_SUITE_P(Targets, Kernel, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

namespace {

TEST_P(Kernel, Dot) { EXPECT_NEAR(dot({a_, 48}, b_ + 1), std::inner_product(a_, a_ + 48, b_ + 1, 0.0), 1e-5); }

TEST_P(Kernel, Convolve) {
  convolve({b_, 12}, a_, 0.5F, 2, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return 2 + 0.5 * std::inner_product(b_, b_ + 12, a_ + i, 0.0); }));
}

TEST_P(Kernel, RunMeans) {
  const Row samples = random_row(21 * count);
  for (const std::ptrdiff_t run : {1, 3, 4, 5, 8, 15, 21}) {
    run_means(samples.data(), run, out_.span());
    EXPECT_TRUE(matches(out_, [&](int i) {
      return std::accumulate(samples.data() + i * run, samples.data() + (i + 1) * run, 0.0) / static_cast<double>(run);
    }));
  }
}

TEST_P(Kernel, ArithmeticStopsAtTheSpansEnd) {
  subtract_ramp(a_, {0.5F, 0.01F, 7}, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return a_[i] - 0.5 - 0.01 * (i + 7); }));
  scale(a_, 3, -2, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return 3 * a_[i] - 2; }));
  subtract(a_, b_, out_.span());
  add_scaled(c_, 0.25F, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return a_[i] - b_[i] + 0.25 * c_[i]; }));
  EXPECT_EQ(out_.data()[count], 0);
}

TEST_P(Kernel, FourDots) {
  const std::array<DotTerms, 4> terms{{{{a_, 16}, b_}, {{b_, 48}, c_ + 1}, {{c_, 32}, a_ + 2}, {{a_ + 3, 96}, a_}}};
  std::array<float, 4> sums{};
  four_dots(terms, sums);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    const auto& [weights, samples] = terms.at(i);
    EXPECT_NEAR(sums.at(i), std::inner_product(weights.begin(), weights.end(), samples, 0.0), 1e-5);
  }
}

TEST_P(Kernel, AllWithin) {
  for (const int size : {3, count}) {
    EXPECT_TRUE(all_within(b_row_.span().first(size), -1, 1.5F));
    for (const int at : {0, size / 2, size - 1}) {
      for (const float bad : {NAN, -NAN, INFINITY, -INFINITY, -1.01F, 1.51F}) {
        Row spoilt = b_row_;
        spoilt.data()[at] = bad;
        EXPECT_FALSE(all_within(spoilt.span().first(size), -1, 1.5F)) << bad << " at " << at;
        EXPECT_EQ(all_finite(spoilt.span().first(size)), std::isfinite(bad)) << bad << " at " << at;
      }
    }
  }
}

TEST_P(Kernel, SurveyRange) {
  for (const int size : {3, count}) {
    Row spoilt = b_row_;
    spoilt.data()[1] = NAN;
    RangeSurvey plain;
    for (const float x : spoilt.span().first(size)) {
      plain.add(std::isnan(x) ? RangeSurvey{} : RangeSurvey{x, x, x < -0.3F ? 1 : 0, x > 0.2F ? 1 : 0});
    }
    const RangeSurvey found = survey_range(spoilt.span().first(size), -0.3F, 0.2F);
    EXPECT_EQ(std::tie(found.lowest, found.highest, found.below, found.above),
              std::tie(plain.lowest, plain.highest, plain.below, plain.above));
  }
}

TEST_P(Kernel, Channels) {
  for (const int channels : {1, 2, 3}) {
    const int channel = channels / 2;
    pick_channel(a_row_.span(), channels, channel, out_.span());
    EXPECT_TRUE(matches(
        out_, [&](int i) { return a_[i * channels + channel]; }, 0));
    Row mixed = a_row_;
    put_channel(b_row_.span(), channels, channel, mixed.span());
    EXPECT_TRUE(matches(
        mixed, [&](int i) { return i < count * channels && i % channels == channel ? b_[i / channels] : a_[i]; }, 0));
  }
}

template <class Code>
void check_codes(Word word, std::span<const float> in) {
  constexpr float lowest = std::numeric_limits<Code>::min() + 1;
  constexpr float highest = std::numeric_limits<Code>::max() - 1;
  constexpr Levels levels{highest + 2, 3};
  std::vector<Code> codes(in.size());
  std::vector<float> back(in.size());
  store_codes(in, levels, {lowest, highest}, word, codes.data());
  load_codes(codes.data(), word, {0.5F, -1}, back);
  for (std::size_t i = 0; i < in.size(); ++i) {
    const float wanted = std::isnan(in[i]) ? lowest : std::clamp(in[i] * levels.gain + levels.offset, lowest, highest);
    ASSERT_NEAR(codes[i], wanted, 0.505) << i;
    ASSERT_EQ(back[i], 0.5 * codes[i] - 1) << i;
  }
  for (const std::size_t size : {std::size_t{3}, in.size()}) {
    std::vector<float> in_one_pass(size);
    std::vector<float> in_two(size);
    load_codes_less_ramp(codes.data(), word, {0.5F, -1}, {0.3F, 0.01F, 7}, in_one_pass);
    subtract_ramp(back.data(), {0.3F, 0.01F, 7}, in_two);
    EXPECT_EQ(in_one_pass, in_two);
    std::vector<std::int16_t> words(size);
    load_signed(codes.data(), word, words);
    EXPECT_TRUE(std::equal(words.begin(), words.end(), codes.begin(), [&](int made, int code) {
      return made == code * (sizeof(Code) == 1 ? 256 : 1) - (std::is_signed_v<Code> ? 0 : 32768);
    }));
  }
}

TEST_P(Kernel, WordsOfEveryWidthAndOrder) {
  for (const auto& [format, name, meaning] : names_of(SampleFormat{})) {
    if (format == SampleFormat::automatic || format == SampleFormat::f16le) {
      continue;
    }
    // One byte in, so that no word is aligned, and with none to spare at the end.
    std::vector<std::uint8_t> bytes(1 + packing_of(format).bytes_for(200));
    pack_samples({b_, 200}, format, &bytes[1]);
    Row out(200);
    unpack_samples(&bytes[1], format, -1, out.span());
    const bool starts_at_zero = format == SampleFormat::u32le || format == SampleFormat::u32be;
    EXPECT_TRUE(matches(
        out, [&](int i) { return -b_[i] - (starts_at_zero ? 1 : 0); }, code_step(format) + 2e-7))
        << name;
  }
  const auto first_of = [](std::vector<std::uint8_t> bytes, SampleFormat format) {
    float sample = 0;
    unpack_samples(bytes.data(), format, 1, {&sample, 1});
    return sample;
  };
  EXPECT_EQ(first_of({0xC0, 0, 0}, SampleFormat::s24be), -0.5);
  EXPECT_EQ(first_of({0, 0, 0xC0}, SampleFormat::u24le), 0.5);
  EXPECT_EQ(first_of({0x3F, 0xF8, 0, 0, 0, 0, 0, 0}, SampleFormat::f64be), 1.5);
  EXPECT_EQ(first_of({0, 0xBE}, SampleFormat::f16le), -1.5);
}

TEST_P(Kernel, Levels) {
  Row sums(48);
  LineLevels levels;
  survey_levels(a_, a_ + 300, {-0.5F, 0.5F, -0.9F, 0.9F}, levels, sums.span());
  LineLevels plain;
  EXPECT_TRUE(matches(sums, [&](std::ptrdiff_t cycle) {
    const float* x = a_ + 4 * cycle;
    const float mean = (x[0] + x[1] + x[2] + x[3]) / 4;
    const float amplitude = std::hypot(x[300] - x[302], x[301] - x[303]) / 2;
    plain = {std::min(plain.lowest_luma, mean), std::max(plain.highest_luma, mean),
             std::max(plain.highest_chroma, amplitude),
             plain.illegal + (std::abs(mean) > 0.5 || std::abs(mean) + amplitude > 0.9 ? 1.0F : 0.0F)};
    return mean;
  }));
  EXPECT_NEAR(levels.lowest_luma, plain.lowest_luma, 1e-6);
  EXPECT_NEAR(levels.highest_luma, plain.highest_luma, 1e-6);
  EXPECT_NEAR(levels.highest_chroma, plain.highest_chroma, 1e-6);
  EXPECT_EQ(levels.illegal, plain.illegal);
}

TEST_P(Kernel, StoringTellsOfAnyValueThatWasHeld) {
  std::vector<std::uint8_t> codes(count);
  const auto holds = [&](std::span<const float> in) {
    return store_codes(in, {100, 128}, {20, 240}, Word::u8, codes.data());
  };
  for (const int size : {3, count}) {
    EXPECT_FALSE(holds(b_row_.span().first(size)));
    for (const int at : {0, size / 2, size - 1}) {
      for (const float bad : {NAN, -1.09F, 1.13F}) {
        Row spoilt = b_row_;
        spoilt.data()[at] = bad;
        EXPECT_TRUE(holds(spoilt.span().first(size))) << bad << " at " << at;
      }
    }
  }
}

TEST_P(Kernel, AGateMovesAlongInSteps) {
  const Gate gate = Gate::mean(40, 20);
  gate.along(a_, 30.2, 4.375, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return gate.over(a_ + round_int(30.2 + 4.375 * i)); }));
}

TEST_P(Kernel, Codes) {
  Row in = b_row_;
  std::ranges::copy(std::array{NAN, INFINITY, -INFINITY, 5.0F, -5.0F}, in.data());
  in.span().back() = NAN;
  check_codes<std::uint8_t>(Word::u8, in.span());
  check_codes<std::int8_t>(Word::s8, in.span());
  check_codes<std::uint16_t>(Word::u16, in.span());
  check_codes<std::int16_t>(Word::s16, in.span());
}

TEST_P(Kernel, NarrowsCodes) {
  std::vector<std::int32_t> codes(count);
  std::ranges::generate(codes, [&] { return static_cast<std::int32_t>(random_() % 64) - 32; });
  const auto check = [&]<class Narrow>(std::vector<Narrow> words, int shift) {
    narrow_codes(codes, shift, sizeof(Narrow), words.data());
    EXPECT_TRUE(std::ranges::equal(words, codes, [&](Narrow word, int code) { return word == code * (1 << shift); }));
  };
  check(std::vector<std::int8_t>(count), 2);
  check(std::vector<std::int16_t>(count), 0);
  check(std::vector<std::int32_t>(count), 20);
}

TEST_P(Kernel, RaisesWhatIsBelow) {
  out_ = b_row_;
  raise_below(-0.5F, 2, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return b_[i] + (b_[i] < -0.5F ? 2 : 0); }));
}

/// Output `i` of a job, from the definition.
double plain_polyphase(const PolyphaseJob& job, const float* in, int i) {
  const int ways = job.paired ? 2 : 1;
  const std::uint64_t position = job.first_q32 + job.step_q32 * (i / ways);
  const std::size_t row = (position >> (32 - job.phase_bits)) % (ways << job.phase_bits);
  double sum = 0;
  for (int tap = i % ways; tap < job.taps; tap += ways) {
    sum += job.table[row * polyphase_row_floats(job.taps) + tap] * in[(position >> 32U) * ways + tap];
  }
  return job.gain * sum + job.offset;
}

TEST_P(Kernel, Polyphase) {
  for (const int taps : {8, 12, 16, 20, 24, 28, 32, 40}) {
    Row table = random_row(32 * 64);
    for (std::size_t i = 0; i < table.size(); ++i) {
      table.data()[i] *= static_cast<int>(i % polyphase_row_floats(taps)) < taps ? 1 : 0;
    }
    for (const bool paired : {false, true}) {
      const PolyphaseJob job{table.data(), taps, 4, paired, 0x2'9000'0000U, 0x1'6789'abcdU, 0.5F, 0.25F};
      for (Row out : {Row(count - (paired ? 1 : 0)), Row(2)}) {
        polyphase(job, a_, out.span());
        EXPECT_TRUE(matches(out, [&](int i) { return plain_polyphase(job, a_, i); })) << taps << " " << paired;
        EXPECT_EQ(out.data()[out.size()], 0);
      }
    }
  }
}

/// Output `i` of a banded job whose stretches are whole runs.
double plain_banded(const PolyphaseJob& job, const Repeat& repeat, const float* in, std::size_t i) {
  const std::size_t ways = job.paired ? 2 : 1;
  const bool repeated = i / repeat.outputs % 2 != 0;
  const std::size_t first = i / repeat.outputs / 2 * 2 * repeat.outputs;
  const std::size_t lane = i % repeat.outputs % 16;
  const std::uint64_t position = job.first_q32 + job.step_q32 * ((first + i % repeat.outputs - lane) / ways);
  const float* row = job.table + (position >> 28U) % (16 * ways) * job.taps * 16;
  double sum = 0;
  for (int tap = 0; tap < job.taps; ++tap) {
    sum +=
        row[widest_vector * tap + lane] * in[((position >> 32U) + tap) * ways + lane + (repeated ? repeat.samples : 0)];
  }
  return job.gain * (repeated ? repeat.sign : 1) * sum + job.offset;
}

TEST_P(Kernel, Banded) {
  const Row table = random_row(widest_vector * widest_band * 32);
  for (const auto& [band, ways] :
       {std::pair{9, 1}, {13, 1}, {17, 1}, {widest_band, 1}, {9, 2}, {11, 2}, {widest_band / 2, 2}}) {
    const PolyphaseJob job{table.data(), band, 4, ways == 2, 0x2'9000'0000U, 0x1'1789'abcdU, 0.5F, 0.25F};
    for (const Repeat& repeat : {Repeat{}, Repeat{48, 54, -1}, Repeat{128, 140, 1}}) {
      banded(job, repeat, a_, out_.span());
      EXPECT_TRUE(matches(out_, [&](int i) { return plain_banded(job, repeat, a_, i); }))
          << band << " " << ways << " " << repeat.outputs;
    }
  }
}

TEST_P(Kernel, Spread) {
  const Row second = random_row(count);
  Row second_out(count);
  // These steps are whole phases, so that the two round no position differently.
  for (const double step : {13.0 / 128, 49.0 / 128, 63.0 / 128}) {
    for (const int taps : {4, 8, 16}) {
      const Interpolator::Design design{.taps = taps, .phase_bits = 7, .cutoff = 0.35};
      const RowPair rows{{{a_row_.span(), out_.span(), {2, -1}}, {second.span(), second_out.span(), {0.5, 3}}}};
      SteadyResampler(design, step, count).resample(rows, 20.25);
      for (const RowToResample& row : rows) {
        Interpolator(design).resample(row.in, {20.25, step}, other_.span(), row.levels);
        EXPECT_TRUE(matches(&row == rows.data() ? out_ : second_out, [&](int i) { return other_.data()[i]; }))
            << step << " " << taps;
      }
    }
  }
}

TEST_P(Kernel, Halve) {
  const Row table = random_row(16 * halving_taps);
  for (const std::uint64_t step_q32 : {0x2'0000'0000U, 0x2'0100'0000U, 0x1'ff00'0000U}) {
    const PolyphaseJob job{table.data(), halving_taps, 4, false, 0x2'9000'0000U, step_q32, 0.5F, 0.25F};
    halve(job, a_, out_.span());
    EXPECT_TRUE(matches(out_, [&](int i) {
      const int run = i >= count - 16 ? count - 16 : i / 16 * 16;
      PolyphaseJob steady = job;
      steady.step_q32 = 0x2'0000'0000U;
      steady.first_q32 += (2 * run + 15) * step_q32 / 2 - (2 * run + 15) * steady.step_q32 / 2;
      return plain_polyphase(steady, a_, i);
    })) << step_q32;
    EXPECT_EQ(out_.data()[count], 0);
  }
}

TEST_P(Kernel, ResamplersFollowASine) {
  Row sine(std::size_t{5} * count);
  const auto truth = [](double position) { return std::sin(radians_per_cycle * 0.11 * position); };
  for (int i = 0; i < static_cast<int>(sine.size()); ++i) {
    sine.data()[i] = static_cast<float>(truth(i));
  }
  const Interpolator::Design design{.taps = 16, .phase_bits = 8};
  for (const double step : {0.47, 33.0 / 35, 1.0, 35.0 / 33, 1.31, 1.997, 2.0001, 2.79}) {
    const auto plain = [&](int i) { return 2 * truth(20.3 + step * i) - 1; };
    Interpolator(design).resample(sine.span(), {20.3, step}, out_.span(), {2, -1});
    EXPECT_TRUE(matches(out_, plain, 6e-3)) << step;
    SteadyResampler(design, step, count).resample(sine.span(), 20.3, other_.span(), {2, -1});
    EXPECT_TRUE(matches(other_, plain, 9e-3)) << step;
  }
}

TEST(Shapes, PhasesAgreeWithTheLibrarys) {
  for (int i = -2000; i <= 2000; ++i) {
    const double cycles = i / 640.0;
    const std::complex<double> truth = std::polar(1.0, radians_per_cycle * cycles);
    ASSERT_LT(std::abs(phasor(cycles) - truth), 1e-7) << cycles;
    ASSERT_NEAR(std::remainder(cycles_of(1e-9 * truth) - cycles, 1), 0, 1e-7) << cycles;
    ASSERT_EQ(floor_int(cycles), std::floor(cycles));
    ASSERT_EQ(ceil_int(cycles), std::ceil(cycles));
  }
  EXPECT_NEAR(cycles_of({}), 0, 1e-7);
}

}  // namespace
}  // namespace cvbs::test
