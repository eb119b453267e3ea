#include "cvbs/dsp/banded_kernel.hpp"

#include <hwy/cache_control.h>

#include <numeric>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/banded_kernel.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

HWY_INLINE const float* band_at(const PolyphaseJob& job, std::uint64_t position_q32) {
  return job.table + job.row_number(position_q32) * job.taps * widest_vector;
}

constexpr std::size_t lanes = hn::MaxLanes(Floats());
/// Neighbouring vectors of outputs read mostly the same samples, and loads are the limit, so two are made at once.
constexpr std::size_t abreast = lanes > 1 && lanes < widest_vector ? 2 : 1;

/// Vectors of outputs from each of `ins`, with the same weights. `load` counts the loads of samples, or more than all
/// of them if the taps are known only at run time. Each has two sums so that neither waits long for itself.
template <int ways, std::size_t copies, int... load>
HWY_INLINE auto band_sums(const std::array<const float*, copies>& ins, const float* row, const float* next, int taps,
                          std::integer_sequence<int, load...> /*all*/) {
  constexpr int taps_apart = lanes / ways;
  // A wide band's table does not stay in the cache, so the next run's row is fetched meanwhile.
  const bool is_wide = taps > 24;
  std::array<std::array<FloatVector, copies * abreast>, 2> sums;
  sums[0].fill(hn::Zero(Floats()));
  sums[1] = sums[0];
  const auto add = [&]<int index>() CVBS_INLINE_LAMBDA {
    std::array<FloatVector, copies> samples;
    for (std::size_t copy = 0; copy < copies; ++copy) {
      samples[copy] = Onwards(ins[copy] + ways * index / 16 * 16).template at<ways * index % 16>();
    }
    if (is_wide && index < taps) {
      hwy::Prefetch(next + index * widest_vector);
    }
    for (std::size_t i = 0; i < abreast; ++i) {
      if (const int tap = index - static_cast<int>(i) * taps_apart; tap >= 0 && tap < taps) {
        const FloatVector weights = load_once(row + tap * widest_vector + i * lanes);
        for (std::size_t copy = 0; copy < copies; ++copy) {
          FloatVector& sum = sums[index % 2][copy * abreast + i];
          sum = hn::MulAdd(samples[copy], weights, sum);
        }
      }
    }
    return index + 1 < taps + int{abreast - 1} * taps_apart;
  };
  static_cast<void>((add.template operator()<load>() && ...));
  for (std::size_t i = 0; i < copies * abreast; ++i) {
    sums[0][i] = hn::Add(sums[0][i], sums[1][i]);
  }
  return sums[0];
}

/// Taps of 0 means "not known until run time".
template <int ways, int taps = 0>
HWY_NOINLINE void banded_in(const PolyphaseJob& shared, const Repeat repeat, const float* in, std::span<float> out) {
  const Floats d;
  PolyphaseJob job = shared;
  job.taps = taps > 0 ? taps : job.taps;
  job.paired = ways == 2;
  constexpr auto loads =
      std::make_integer_sequence<int, (taps > 0 ? taps : widest_band / ways) + (abreast - 1) * lanes / ways>();
  const auto store = [&](const FloatVector* sums, float gain, std::size_t first) CVBS_INLINE_LAMBDA {
    for (std::size_t i = 0; i < abreast; ++i) {
      hn::StoreU(hn::MulAdd(sums[i], hn::Set(d, gain), hn::Set(d, job.offset)), d, out.data() + first + i * lanes);
    }
  };
  for (std::size_t first = 0; first < out.size(); first += 2 * repeat.outputs) {
    for (std::size_t run = first; run < std::min(first + repeat.outputs, out.size()); run += widest_vector) {
      const std::uint64_t position = job.first_q32 + run / ways * job.step_q32;
      const float* samples = in + (position >> 32U) * ways;
      const float* row = band_at(job, position);
      const float* next = band_at(job, position + widest_vector / ways * job.step_q32);
      for (std::size_t i = 0; i < widest_vector; i += abreast * lanes) {
        if (run + repeat.outputs >= out.size()) {
          store(band_sums<ways>(std::array{samples + i}, row + i, next, job.taps, loads).data(), job.gain, run + i);
          continue;
        }
        const auto sums =
            band_sums<ways>(std::array{samples + i, samples + i + repeat.samples}, row + i, next, job.taps, loads);
        store(sums.data(), job.gain, run + i);
        store(sums.data() + abreast, job.gain * repeat.sign, run + repeat.outputs + i);
      }
    }
  }
}

void banded(const PolyphaseJob& job, const Repeat& repeat, const float* in, std::span<float> out) {
  // The decoder's bands at 4:2:2, for 525 lines and for 625, and the encoder's widest.
  switch (job.paired ? -job.taps : job.taps) {
    case 13: return banded_in<1, 13>(job, repeat, in, out);
    case 17: return banded_in<1, 17>(job, repeat, in, out);
    case 28: return banded_in<1, 28>(job, repeat, in, out);
    case -9: return banded_in<2, 9>(job, repeat, in, out);
    case -11: return banded_in<2, 11>(job, repeat, in, out);
    default: return job.paired ? banded_in<2>(job, repeat, in, out) : banded_in<1>(job, repeat, in, out);
  }
}

void spread(const PolyphaseJob& shared, const RowPair& rows) {
  const Floats d;
  const PolyphaseJob job = shared;
  const std::array ins{rows[0].in.data(), rows[1].in.data()};
  const std::array outs{rows[0].out.data(), rows[1].out.data()};
  const std::size_t count = rows[0].out.size();
  std::uint64_t position = job.first_q32;
  for (std::size_t run = 0; run < count; run += widest_vector, position += widest_vector * job.step_q32) {
    const float* weights = band_at(job, position);
    const float* next = band_at(job, position + 2 * widest_vector * job.step_q32);
    // Odd and even taps are summed apart, so that no sum waits long for itself. Each has vectors for both rows.
    std::array<std::array<std::array<FloatVector, 2>, widest_vector / lanes>, 2> sums;
    sums[0].fill({hn::Zero(d), hn::Zero(d)});
    sums[1] = sums[0];
    const auto add = [&](std::size_t tap, auto& to) CVBS_INLINE_LAMBDA {
      hwy::Prefetch(next + tap * widest_vector);
      const std::size_t sample = (position >> 32U) + tap;
      for (std::size_t i = 0; i < to.size(); ++i) {
        const FloatVector weight = load_once(weights + tap * widest_vector + i * lanes);
        to[i] = {hn::MulAdd(hn::Set(d, ins[0][sample]), weight, to[i][0]),
                 hn::MulAdd(hn::Set(d, ins[1][sample]), weight, to[i][1])};
      }
    };
    for (int tap = 0; tap < job.taps; tap += 2) {
      add(tap, sums[0]);
      add(tap + 1, sums[1]);
    }
    for (std::size_t i = 0; i < sums[0].size(); ++i) {
      for (int side = 0; side < 2; ++side) {
        const Levels& levels = rows[side].levels;
        const auto sum = hn::Add(sums[0][i][side], sums[1][i][side]);
        hn::StoreU(hn::MulAdd(sum, hn::Set(d, levels.gain), hn::Set(d, levels.offset)), d,
                   outs[side] + run + i * lanes);
      }
    }
  }
}

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE void halve_run(const float* in, const float* row, const PolyphaseJob& job, float* out) {
  for (std::size_t i = 0; i < widest_vector; ++i) {
    out[i] = std::inner_product(row, row + halving_taps, in + 2 * i, 0.0F) * job.gain + job.offset;
  }
}
#else
/// Outputs whose first taps are two samples apart, and that share their weights. Each is summed in two neighbouring
/// lanes, so the samples are used as they lie.
HWY_INLINE void halve_run(const float* in, const float* row, const PolyphaseJob& job, float* out) {
  const Floats d;
  std::array<FloatVector, 2 * widest_vector / lanes> sums;
  sums.fill(hn::Zero(d));
  const auto add = [&]<int tap>() CVBS_INLINE_LAMBDA {
    double two_weights = 0;
    hwy::CopyBytes<sizeof two_weights>(row + tap, &two_weights);
    const auto weights = hn::BitCast(d, hn::Set(hn::Repartition<double, Floats>(), two_weights));
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i] = hn::MulAdd(Onwards(in + i * lanes).template at<tap>(), weights, sums[i]);
    }
  };
  [&]<int... pair>(std::integer_sequence<int, pair...> /*all*/) CVBS_INLINE_LAMBDA {
    (add.template operator()<2 * pair>(), ...);
  }(std::make_integer_sequence<int, halving_taps / 2>());
  for (std::size_t i = 0; i < sums.size(); i += 2, out += lanes) {
    hn::StoreU(hn::MulAdd(sums_of_two(sums[i], sums[i + 1]), hn::Set(d, job.gain), hn::Set(d, job.offset)), d, out);
  }
}
#endif

void halve(const PolyphaseJob& shared, const float* in, std::span<float> out) {
  PolyphaseJob job = shared;
  job.taps = halving_taps;
  job.paired = false;
  for (std::size_t done = 0; done < out.size(); done += widest_vector) {
    const std::size_t run = std::min(done, out.size() - widest_vector);
    const std::uint64_t position = halving_position_q32(job.first_q32 + run * job.step_q32, job.step_q32);
    halve_run(in + (position >> 32U), job.row_at(position), job, &out[run]);
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(banded);
HWY_EXPORT(spread);
HWY_EXPORT(halve);

void spread(const PolyphaseJob& job, const RowPair& rows) { HWY_DYNAMIC_DISPATCH(spread)(job, rows); }

void banded(const PolyphaseJob& job, const Repeat& repeat, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(banded)(job, repeat, in, out);
}

void halve(const PolyphaseJob& job, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(halve)(job, in, out);
}

}  // namespace cvbs
#endif
