// Our slicers beside libzvbi's, on the same worn PAL lines: the part read rightly, and the count read wrongly.
#include <fmt/core.h>
#include <libzvbi.h>

#include "cvbs/data/data_reader.hpp"
#include "cvbs/dsp/code_kernels.hpp"
#include "data_lines.hpp"

namespace {

using namespace cvbs;

struct Score {
  int right = 0;
  int wrong = 0;

  template <class T>
  void add(const std::optional<T>& found, const T& sent) {
    right += found == sent ? 1 : 0;
    wrong += found && found != sent ? 1 : 0;
  }
};

/// What libzvbi makes of one line, in 8 bits as a capture card would give it.
std::optional<vbi_sliced> slice(const Block& frame, const Standard& standard, int line, unsigned service) {
  constexpr int length = 1056;
  // It takes teletext only if it is given a line of each field, so the second is left blank.
  std::array<std::uint8_t, std::size_t{2} * length> bytes{};
  constexpr int offset = 96;
  store_codes(frame.samples.subspan(standard.line_start(line) + offset, length), {140, 60}, {0, 255}, Word::u8,
              bytes.data());
  vbi_raw_decoder decoder;
  vbi_raw_decoder_init(&decoder);
  decoder.scanning = 625;
  decoder.sampling_format = VBI_PIXFMT_YUV420;
  decoder.sampling_rate = static_cast<int>(standard.grid_rate().value());
  decoder.bytes_per_line = length;
  decoder.offset = offset;
  decoder.start[0] = line;
  decoder.start[1] = line + 313;
  decoder.count[0] = decoder.count[1] = 1;
  decoder.synchronous = 1;
  vbi_raw_decoder_add_services(&decoder, service, -1);
  std::array<vbi_sliced, 2> sliced{};
  const int found = vbi_raw_decode(&decoder, bytes.data(), sliced.data());
  vbi_raw_decoder_destroy(&decoder);
  return found > 0 ? std::optional(sliced[0]) : std::nullopt;
}

/// It leaves parity to its caller, so that is checked here.
template <class Bytes>
std::optional<Bytes> checked(const std::optional<vbi_sliced>& sliced) {
  Bytes bytes{};
  std::copy_n(sliced.value_or(vbi_sliced{}).data, bytes.size(), bytes.begin());
  return std::ranges::all_of(bytes, [](std::uint8_t byte) { return with_odd_parity(byte) == byte; })
             ? std::optional(bytes)
             : std::nullopt;
}

void compare(const test::Wear& wear) {
  constexpr int frames = 500;
  const Standard& standard = standard_for(StandardId::pal);
  const StreamFormat format = StreamFormat::on_grid(standard, Timing::framed);
  const Block black = Encoder(format, rasters_of(standard.scan).front(), 1).encode(0, {});
  std::mt19937 random(1);
  std::array<std::array<Score, 2>, 3> scores;
  LineTrace trace(standard);
  for (int frame = 0; frame < frames; ++frame) {
    const FrameData sent = test::random_data(random, standard.scan);
    const Block block = test::worn(DataWriter(format, {}).write(black, sent), standard, wear, random);
    const auto line = [&](int number) -> const LineTrace& {
      trace.load(FrameView(block, format), number);
      return trace;
    };
    scores[0][0].add(read_caption(line(22), standard.scan), sent.fields[0].caption.value());
    scores[0][1].add(checked<CaptionPair>(slice(block, standard, 22, VBI_SLICED_CAPTION_625_F1)),
                     sent.fields[0].caption.value());
    const std::optional<vbi_sliced> wss = slice(block, standard, 23, VBI_SLICED_WSS_625);
    scores[1][0].add(read_shape(line(23), standard.scan), sent.fields[0].shape.value());
    scores[1][1].add(wss ? std::optional<ShapeWord>((wss->data[0] | wss->data[1] << 8) & 0x3FFF) : std::nullopt,
                     sent.fields[0].shape.value());
    scores[2][0].add(read_teletext(line(7)), sent.teletext.front());
    scores[2][1].add(checked<TeletextPacket>(slice(block, standard, 7, VBI_SLICED_TELETEXT_B)), sent.teletext.front());
  }
  fmt::print("| {:g} MHz, {:.0f} dB |", wear.band_mhz, -20 * std::log10(wear.noise));
  for (const auto& [ours, theirs] : scores) {
    fmt::print(" {:.0f}% ({}) | {:.0f}% ({}) |", 100.0 * ours.right / frames, ours.wrong, 100.0 * theirs.right / frames,
               theirs.wrong);
  }
  fmt::print("\n");
}

}  // namespace

int main() {
  fmt::print("| Wear | Captions | libzvbi | WSS | libzvbi | Teletext | libzvbi |\n");
  for (const test::Wear& wear : {test::Wear{6, 0.05}, {4.5, 0.04}, {3, 0.05}, {3, 0.1}, {3, 0.2}}) {
    compare(wear);
  }
  return 0;
}
