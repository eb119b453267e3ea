#include "cvbs/dsp/code_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/code_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

template <class Code>
HWY_INLINE void load_as(const void* codes, Levels levels, std::span<float> out) {
  for_lanes(out, [=](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const hn::Rebind<Code, decltype(d)> dc;
    const auto value = hn::ConvertTo(d, hn::PromoteTo(di, hn::LoadU(dc, static_cast<const Code*>(codes) + i)));
    hn::StoreU(hn::MulAdd(value, hn::Set(d, levels.gain), hn::Set(d, levels.offset)), d, &out[i]);
  });
}

void load_codes(const void* codes, Word word, Levels levels, std::span<float> out) {
  switch (word) {
    case Word::u8: return load_as<std::uint8_t>(codes, levels, out);
    case Word::s8: return load_as<std::int8_t>(codes, levels, out);
    case Word::u16: return load_as<std::uint16_t>(codes, levels, out);
    case Word::s16: return load_as<std::int16_t>(codes, levels, out);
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

template <class Code>
HWY_INLINE void store_as(std::span<const float> in, Levels levels, CodeRange range, void* codes) {
  for_lanes(in.size(), [=](auto d, std::size_t i) HWY_ATTR {
    using Bits = hwy::MakeUnsigned<Code>;
    const hn::Rebind<Bits, decltype(d)> dc;
    const auto value = hn::MulAdd(hn::LoadU(d, &in[i]), hn::Set(d, levels.gain), hn::Set(d, levels.offset));
    const auto lowest = hn::Set(d, range.lowest);
    // Only x86 promises that the larger of NaN and a number is the number.
    const auto raised = HWY_ARCH_X86 ? hn::Max(value, lowest) : hn::IfThenElse(hn::Gt(value, lowest), value, lowest);
    // Adding 1.5 × 2^23 rounds to a whole number in the low bits, without the range checks of a conversion.
    const auto rounded = hn::Add(hn::Min(raised, hn::Set(d, range.highest)), hn::Set(d, 12582912.0F));
    hn::StoreU(hn::TruncateTo(dc, hn::BitCast(hn::RebindToUnsigned<decltype(d)>(), rounded)), dc,
               static_cast<Bits*>(codes) + i);
  });
}

void store_codes(std::span<const float> in, Levels levels, CodeRange range, Word word, void* codes) {
  switch (word) {
    case Word::u8: return store_as<std::uint8_t>(in, levels, range, codes);
    case Word::s8: return store_as<std::int8_t>(in, levels, range, codes);
    case Word::u16: return store_as<std::uint16_t>(in, levels, range, codes);
    case Word::s16: return store_as<std::int16_t>(in, levels, range, codes);
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(load_codes);
HWY_EXPORT(load_words);
HWY_EXPORT(store_codes);

void load_codes(const void* codes, Word word, Levels levels, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(load_codes)(codes, word, levels, out);
}

void load_words(const std::uint8_t* bytes, WordLayout word, Levels levels, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(load_words)(bytes, word, levels, out);
}

void store_codes(std::span<const float> in, Levels levels, CodeRange range, Word word, void* codes) {
  HWY_DYNAMIC_DISPATCH(store_codes)(in, levels, range, word, codes);
}

}  // namespace cvbs
#endif
