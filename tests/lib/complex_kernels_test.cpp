#include "cvbs/dsp/complex_kernels.hpp"

#include "cvbs/colour/secam_kernels.hpp"
#include "cvbs/dsp/fir.hpp"
#include "cvbs/dsp/quarter_band.hpp"
#include "kernel_fixture.hpp"

namespace cvbs::test {
namespace {

class ComplexKernel : public Kernel {
 protected:
  static std::complex<double> at(ComplexIn in, int i) { return {in.re[i], in.im[i]}; }
  testing::AssertionResult gives(const std::function<std::complex<double>(int)>& plain, double tolerance = 1e-5) {
    const auto real = matches(
        out_, [&](int i) { return plain(i).real(); }, tolerance);
    return real ? matches(
                      other_, [&](int i) { return plain(i).imag(); }, tolerance)
                : real;
  }

  ComplexIn x_{a_, b_};
  ComplexIn y_{c_, a_ + count};
  ComplexOut result_{out_.span(), other_.data()};
};

TEST_P(ComplexKernel, Products) {
  multiply(x_, y_, result_);
  EXPECT_TRUE(gives([&](int i) { return at(x_, i) * at(y_, i); }));
  multiply_conjugate(x_, y_, result_);
  EXPECT_TRUE(gives([&](int i) { return at(x_, i) * std::conj(at(y_, i)); }));
  const std::array<std::complex<float>, 2> weights{{{0.5F, -0.25F}, {-1, 2}}};
  convolve_complex(weights, x_, result_);
  EXPECT_TRUE(
      gives([&](int i) { return at(x_, i) * std::complex(0.5, -0.25) + at(x_, i + 1) * std::complex(-1.0, 2.0); }));
}

TEST_P(ComplexKernel, PolarForms) {
  magnitudes(x_, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return std::abs(at(x_, i)); }));
  angles(x_, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return std::arg(at(x_, i)) / radians_per_cycle; }, 2e-6));
  discriminate(x_, 0.2, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return std::remainder(std::arg(at(x_, i) / at(x_, i - 1)) / radians_per_cycle - 0.2, 1); },
      2e-6));
  phasors(a_, result_);
  EXPECT_TRUE(gives([&](int i) { return std::polar(1.0, radians_per_cycle * a_[i]); }));
}

TEST_P(ComplexKernel, DealsAndGathersFour) {
  std::array<Row, 4> ways{out_, out_, out_, out_};
  const std::array starts{ways[0].data(), ways[1].data(), ways[2].data(), ways[3].data()};
  deal_four(a_, count, starts);
  EXPECT_TRUE(matches(
      ways[3], [&](int i) { return a_[4 * i + 3]; }, 0));
  Row all(std::size_t{4} * count);
  gather_four(starts, count, all.data());
  EXPECT_TRUE(matches(
      all, [&](int i) { return a_[i]; }, 0));
}

TEST_P(ComplexKernel, WeighsSidebands) {
  measure_scatter({x_, y_}, b_, c_, out_.span(), other_.data());
  EXPECT_TRUE(gives([&](int i) { return std::complex(square(b_[i] - c_[i]), std::norm(at(x_, i) - at(y_, i))); }));
  const Row in_amplitude = random_row(count, 0);
  const Row in_all = random_row(count, 0.1F);
  restore_sidebands({x_, y_}, in_amplitude.data(), in_all.data(), result_);
  EXPECT_TRUE(gives([&](int i) {
    return at(y_, i) + std::max(0.0, 1 - 2.0 * in_amplitude.data()[i] / in_all.data()[i]) * (at(x_, i) - at(y_, i));
  }));
}

TEST_P(ComplexKernel, SquelchesAndLimits) {
  out_ = b_row_;
  squelch(c_, 0.25F, out_.span());
  limit(-0.5F, 0.25F, out_.span());
  EXPECT_TRUE(
      matches(out_, [&](int i) { return std::clamp(b_[i] * std::clamp(4.0 * c_[i] - 1, 0.0, 1.0), -0.5, 0.25); }));
}

INSTANTIATE_TEST_SUITE_P(Targets, ComplexKernel, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

TEST(QuarterBand, GivesBackAToneNearAQuarterAndNothingOfALevel) {
  Row samples(512);
  Row again(512);
  const auto tone = [](int i) { return 0.3 * std::cos(radians_per_cycle * 0.22 * i); };
  for (int i = -Row::margin; i < 512 + Row::margin; ++i) {
    samples.data()[i] = static_cast<float>(1 + tone(i));
  }
  QuarterBand band(128);
  ComplexRow baseband(128);
  band.down(samples.data(), baseband);
  band.up(baseband, again.data());
  for (int i = 20; i < 490; ++i) {
    ASSERT_NEAR(again.data()[i], tone(i), 2e-3) << i;
  }
}

}  // namespace
}  // namespace cvbs::test
