#include "cvbs/dsp/code_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/code_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

template <class Code, class D>
HWY_INLINE hn::Vec<D> level_of(D d, const Code* codes, Levels levels) {
  const auto code = hn::PromoteTo(hn::RebindToSigned<D>(), hn::LoadU(hn::Rebind<Code, D>(), codes));
  return hn::MulAdd(hn::ConvertTo(d, code), hn::Set(d, levels.gain), hn::Set(d, levels.offset));
}

/// Calls body() with the codes as their own type.
template <class Body>
HWY_INLINE void with_codes(const void* codes, Word word, const Body& body) {
  switch (word) {
    case Word::u8: return body(static_cast<const std::uint8_t*>(codes));
    case Word::s8: return body(static_cast<const std::int8_t*>(codes));
    case Word::u16: return body(static_cast<const std::uint16_t*>(codes));
    case Word::s16: return body(static_cast<const std::int16_t*>(codes));
  }
}

void load_codes(const void* codes, Word word, Levels levels, std::span<float> out) {
  with_codes(codes, word, [=](const auto* in) CVBS_INLINE_LAMBDA {
    for_overlapping(out, [=](auto d, std::size_t i)
                             CVBS_INLINE_LAMBDA { hn::StoreU(level_of(d, in + i, levels), d, out.data() + i); });
  });
}

void load_codes_less_ramp(const void* codes, Word word, Levels levels, const Ramp& shared, std::span<float> out) {
  const Ramp ramp = shared;
  with_codes(codes, word, [=](const auto* in) CVBS_INLINE_LAMBDA {
    for_overlapping(out, [=](auto d, std::size_t i) CVBS_INLINE_LAMBDA {
      const auto index =
          hn::ConvertTo(d, counting(hn::RebindToSigned<decltype(d)>(), ramp.first_index + static_cast<int>(i)));
      const auto level = hn::MulAdd(index, hn::Set(d, ramp.per_sample), hn::Set(d, ramp.start));
      hn::StoreU(hn::Sub(level_of(d, in + i, levels), level), d, out.data() + i);
    });
  });
}

void load_signed(const void* codes, Word word, std::span<std::int16_t> out) {
  with_codes(codes, word, [=]<class Code>(const Code* in) CVBS_INLINE_LAMBDA {
    const auto run = [=](auto d) CVBS_INLINE_LAMBDA {
      for (std::size_t done = 0; done < out.size(); done += hn::Lanes(d)) {
        const std::size_t i = std::min(done, out.size() - hn::Lanes(d));
        const auto code = hn::LoadU(hn::Rebind<Code, decltype(d)>(), in + i);
        hn::Vec<decltype(d)> wide;
        if constexpr (sizeof(Code) == 1) {
          wide = hn::ShiftLeft<8>(hn::PromoteTo(d, code));
        } else {
          wide = hn::BitCast(d, code);
        }
        hn::StoreU(hn::Xor(wide, hn::Set(d, std::is_signed_v<Code> ? 0 : INT16_MIN)), d, out.data() + i);
      }
    };
    const hn::ScalableTag<std::int16_t> whole;
    out.size() >= hn::Lanes(whole) ? run(whole) : run(hn::CappedTag<std::int16_t, 1>());
  });
}

template <class Code>
void narrow_to(std::span<const std::int32_t> codes, int shift, Code* words) {
  const auto run = [=](auto d) CVBS_INLINE_LAMBDA {
    const hn::Rebind<Code, decltype(d)> narrow;
    for (std::size_t done = 0; done < codes.size(); done += hn::Lanes(d)) {
      const std::size_t i = std::min(done, codes.size() - hn::Lanes(d));
      const auto shifted = hn::ShiftLeftSame(hn::LoadU(d, codes.data() + i), shift);
      if constexpr (sizeof(Code) == 4) {
        hn::StoreU(shifted, d, words + i);
      } else {
        hn::StoreU(hn::DemoteTo(narrow, shifted), narrow, words + i);
      }
    }
  };
  const hn::ScalableTag<std::int32_t> whole;
  codes.size() >= hn::Lanes(whole) ? run(whole) : run(hn::CappedTag<std::int32_t, 1>());
}

void narrow_codes(std::span<const std::int32_t> codes, int shift, int word_bytes, void* words) {
  switch (word_bytes) {
    case 1: return narrow_to(codes, shift, static_cast<std::int8_t*>(words));
    case 2: return narrow_to(codes, shift, static_cast<std::int16_t*>(words));
    default: return narrow_to(codes, shift, static_cast<std::int32_t*>(words));
  }
}

template <class D, class V>
HWY_INLINE V reverse_bytes_of_32(D d, V words) {
  const auto odd = hn::Set(d, static_cast<hn::TFromD<D>>(0x00FF00FF00FF00FFU));
  const auto low = hn::Set(d, static_cast<hn::TFromD<D>>(0x0000FFFF0000FFFFU));
  const auto pairs = hn::Or(hn::ShiftLeft<8>(hn::And(words, odd)), hn::And(hn::ShiftRight<8>(words), odd));
  return hn::Or(hn::ShiftLeft<16>(hn::And(pairs, low)), hn::And(hn::ShiftRight<16>(pairs), low));
}

HWY_INLINE void load_doubles(const std::uint8_t* bytes, bool big_endian, Levels levels, std::span<float> out) {
  std::size_t i = 0;
  const auto run = [&](auto du) CVBS_INLINE_LAMBDA {
    const hn::Rebind<float, decltype(du)> d;
    for (; i + hn::Lanes(du) <= out.size(); i += hn::Lanes(du)) {
      auto bits = hn::LoadU(du, reinterpret_cast<const std::uint64_t*>(bytes + 8 * i));
      if (big_endian) {
        bits = reverse_bytes_of_32(du, hn::Or(hn::ShiftLeft<32>(bits), hn::ShiftRight<32>(bits)));
      }
      const auto value = hn::DemoteTo(d, hn::BitCast(hn::RebindToFloat<decltype(du)>(), bits));
      hn::StoreU(hn::MulAdd(value, hn::Set(d, levels.gain), hn::Set(d, levels.offset)), d, &out[i]);
    }
  };
  run(hn::ScalableTag<std::uint64_t>());
  run(hn::CappedTag<std::uint64_t, 1>());
}

/// Four bytes are read at each word, however short it is.
HWY_INLINE void gather_words(const std::uint8_t* bytes, WordLayout word, Levels levels, std::span<float> out) {
  const int spare_bits = 32 - 8 * std::min(word.bytes, 4);
  for_lanes(out.size(), [=](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const hn::RebindToUnsigned<decltype(d)> du;
    const auto read = hn::GatherOffset(du, reinterpret_cast<const std::uint32_t*>(bytes + i * word.bytes),
                                       hn::Mul(hn::Iota(di, 0), hn::Set(di, word.bytes)));
    const auto top = word.big_endian ? reverse_bytes_of_32(du, read) : hn::ShiftLeftSame(read, spare_bits);
    auto value = hn::BitCast(d, top);
    if (word.kind == WordLayout::Kind::signed_integer) {
      value = hn::ConvertTo(d, hn::ShiftRightSame(hn::BitCast(di, top), spare_bits));
    } else if (word.kind == WordLayout::Kind::unsigned_integer) {
      // Only signed words can be converted, so it is done in halves.
      const auto code = hn::ShiftRightSame(top, spare_bits);
      value = hn::MulAdd(hn::ConvertTo(d, hn::BitCast(di, hn::ShiftRight<16>(code))), hn::Set(d, 65536.0F),
                         hn::ConvertTo(d, hn::BitCast(di, hn::And(code, hn::Set(du, 0xFFFF)))));
    }
    hn::StoreU(hn::MulAdd(value, hn::Set(d, levels.gain), hn::Set(d, levels.offset)), d, &out[i]);
  });
}

void load_words(const std::uint8_t* bytes, WordLayout word, Levels levels, std::span<float> out) {
  if (word.bytes == 8 && word.kind == WordLayout::Kind::floating) {
    return load_doubles(bytes, word.big_endian, levels, out);
  }
  if (word.bytes == 2 && word.kind == WordLayout::Kind::floating) {
    return for_lanes(out.size(), [=](auto d, std::size_t i) HWY_ATTR {
      const hn::Rebind<hwy::float16_t, decltype(d)> dh;
      const auto value = hn::PromoteTo(d, hn::LoadU(dh, reinterpret_cast<const hwy::float16_t*>(bytes) + i));
      hn::StoreU(hn::MulAdd(value, hn::Set(d, levels.gain), hn::Set(d, levels.offset)), d, &out[i]);
    });
  }
  if (out.empty()) {
    return;
  }
  std::array<std::uint8_t, 8> last{};
  std::copy_n(bytes + (out.size() - 1) * word.bytes, word.bytes, last.begin());
  gather_words(bytes, word, levels, out.first(out.size() - 1));
  gather_words(last.data(), word, levels, out.last(1));
}

template <class Code, class D>
HWY_INLINE bool store_as(D d, std::span<const float> in, Levels levels, CodeRange range, void* codes) {
  using Bits = hwy::MakeUnsigned<Code>;
  const hn::Rebind<Bits, D> dc;
  const hn::RebindToUnsigned<D> du;
  auto changed_bits = hn::Zero(du);
  const auto store = [&](std::size_t i) CVBS_INLINE_LAMBDA {
    const auto value = hn::MulAdd(hn::LoadU(d, &in[i]), hn::Set(d, levels.gain), hn::Set(d, levels.offset));
    const auto lowest = hn::Set(d, range.lowest);
    // Only x86 promises that the larger of NaN and a number is the number.
    const auto raised = HWY_ARCH_X86 ? hn::Max(value, lowest) : hn::IfThenElse(hn::Gt(value, lowest), value, lowest);
    const auto held = hn::Min(raised, hn::Set(d, range.highest));
    changed_bits = hn::Or(changed_bits, hn::Xor(hn::BitCast(du, held), hn::BitCast(du, value)));
    // Adding 1.5 × 2^23 rounds to a whole number in the low bits, without the range checks of a conversion.
    hn::StoreU(hn::TruncateTo(dc, hn::BitCast(du, hn::Add(held, hn::Set(d, 12582912.0F)))), dc,
               static_cast<Bits*>(codes) + i);
  };
  for (std::size_t i = 0; i + hn::Lanes(d) < in.size(); i += hn::Lanes(d)) {
    store(i);
  }
  store(in.size() - hn::Lanes(d));
  return !hn::AllTrue(du, hn::Eq(changed_bits, hn::Zero(du)));
}

template <class Code>
HWY_INLINE bool store_as(std::span<const float> in, Levels levels, CodeRange range, void* codes) {
  if (in.size() >= hn::Lanes(Floats())) {
    return store_as<Code>(Floats(), in, levels, range, codes);
  }
  return !in.empty() && store_as<Code>(hn::CappedTag<float, 1>(), in, levels, range, codes);
}

bool store_codes(std::span<const float> in, Levels levels, CodeRange range, Word word, void* codes) {
  switch (word) {
    case Word::u8: return store_as<std::uint8_t>(in, levels, range, codes);
    case Word::s8: return store_as<std::int8_t>(in, levels, range, codes);
    case Word::u16: return store_as<std::uint16_t>(in, levels, range, codes);
    case Word::s16: break;
  }
  return store_as<std::int16_t>(in, levels, range, codes);
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(load_codes);
HWY_EXPORT(load_codes_less_ramp);
HWY_EXPORT(load_signed);
HWY_EXPORT(load_words);
HWY_EXPORT(narrow_codes);
HWY_EXPORT(store_codes);

void load_codes(const void* codes, Word word, Levels levels, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(load_codes)(codes, word, levels, out);
}

void load_codes_less_ramp(const void* codes, Word word, Levels levels, const Ramp& ramp, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(load_codes_less_ramp)(codes, word, levels, ramp, out);
}

void load_signed(const void* codes, Word word, std::span<std::int16_t> out) {
  HWY_DYNAMIC_DISPATCH(load_signed)(codes, word, out);
}

void load_words(const std::uint8_t* bytes, WordLayout word, Levels levels, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(load_words)(bytes, word, levels, out);
}

void narrow_codes(std::span<const std::int32_t> codes, int shift, int word_bytes, void* words) {
  HWY_DYNAMIC_DISPATCH(narrow_codes)(codes, shift, word_bytes, words);
}

bool store_codes(std::span<const float> in, Levels levels, CodeRange range, Word word, void* codes) {
  return HWY_DYNAMIC_DISPATCH(store_codes)(in, levels, range, word, codes);
}

}  // namespace cvbs
#endif
