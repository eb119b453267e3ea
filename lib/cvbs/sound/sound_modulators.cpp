#include "cvbs/sound/sound_modulators.hpp"

#include "cvbs/capture/file.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/sound/ac3_rf_format.hpp"
#include "cvbs/sound/dts_frame.hpp"
#include "cvbs/sound/efm_modulator.hpp"
#include "cvbs/sound/nicam_format.hpp"
#include "cvbs/sound/symbol_modulator.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

double test_tone(int channel, std::int64_t sample, double rate_hz) {
  return phasor(test_tones_hz[channel] / rate_hz * static_cast<double>(sample)).imag();
}

std::vector<std::uint8_t> bitstream_of(const TransmitterSettings& settings) {
  if (settings.bitstream.empty()) {
    throw SettingsError(std::string(name_of(settings.sound)) + " needs a file of its bitstream");
  }
  return File(settings.bitstream, File::Mode::read).bytes_at(0, 16 << 20);
}

/// Each frame's words, with zeros up to the length of the samples that it stands for.
std::vector<std::int16_t> dts_words_in(const std::vector<std::uint8_t>& bytes) {
  const std::size_t high = bytes.size() > 1 && DtsHeader::may_start_with(bytes[1] * 256 + bytes[0]) ? 1 : 0;
  const auto word_at = [&](std::size_t i) {
    return static_cast<std::uint16_t>(bytes[2 * i + high] * 256 + bytes[2 * i + 1 - high]);
  };
  std::vector<std::int16_t> words;
  std::size_t frame_end = 0;
  for (std::size_t i = 0; i < bytes.size() / 2; ++i) {
    std::array<std::uint16_t, DtsHeader::words> start{};
    for (std::size_t n = 0; n < start.size() && i + n < bytes.size() / 2; ++n) {
      start[n] = word_at(i + n);
    }
    if (const std::optional<DtsHeader> header = DtsHeader::read(start)) {
      words.resize(frame_end);
      frame_end += std::size_t{2} * header->samples;
    }
    words.push_back(static_cast<std::int16_t>(start[0]));
    if (words.size() > frame_end) {
      throw SettingsError("a disc's DTS must be at 44.1 kHz, and at no more than 1411.2 kbit/s");
    }
  }
  words.resize(std::max<std::size_t>(frame_end, 2));
  return words;
}

std::unique_ptr<SoundModulator> efm_modulator_for(const TransmitterSettings& settings) {
  EfmProgramme programme{
      [](std::int64_t sample) {
        const auto code = [&](int channel) {
          return static_cast<std::int16_t>(round_int(8192 * test_tone(channel, sample, 44100)));
        };
        return std::array{code(0), code(1)};
      },
      [](std::int64_t section) { return efm::SubcodeQ{.track = static_cast<int>(section / 750 % 99 + 1)}; }};
  if (settings.sound == SentSound::dts) {
    programme.sample = [words = dts_words_in(bitstream_of(settings))](std::int64_t sample) {
      const std::size_t first = 2 * sample % words.size();
      return std::array{words[first], words[first + 1]};
    };
  }
  return make_efm_modulator(std::move(programme));
}

std::unique_ptr<SoundModulator> qpsk_modulator(QpskFormat format, double carrier_hz, float amplitude,
                                               std::function<void(Dibits&)> more) {
  return std::make_unique<SymbolModulator>(
      SymbolModulator::Design{
          format.symbol_hz, 4, {32, 32}, [=](double hz) { return format.response(hz); }, carrier_hz, amplitude},
      [more = std::move(more), quarters = 0](std::vector<std::complex<float>>& symbols) mutable {
        Dibits dibits;
        more(dibits);
        for (const std::uint8_t dibit : dibits) {
          quarters = (quarters + quarter_turns_of_dibit[dibit]) % 4;
          symbols.emplace_back(phasor(quarters / 4.0));
        }
      });
}

/// It is 20 dB under the vision carrier's peak.
std::unique_ptr<SoundModulator> nicam_modulator(SentSound sound) {
  const double offset_hz = sound == SentSound::nicam_i ? 6.552e6 : 5.85e6;
  const nicam::Mode mode = sound == SentSound::nicam_dual ? nicam::Mode::two_languages : nicam::Mode::stereo;
  return qpsk_modulator(nicam::qpsk_format(offset_hz), offset_hz, 0.1F,
                        [=, frame = std::int64_t{0}, samples = std::array<std::int64_t, 2>(),
                         emphases = std::array<nicam::Emphasis, 2>()](Dibits& dibits) mutable {
                          nicam::Words words;
                          for (int word = 0; word < nicam::frame_words; ++word) {
                            const int channel = mode == nicam::Mode::stereo ? word % 2 : static_cast<int>(frame % 2);
                            words[word] = emphases[channel].apply(
                                static_cast<float>(0.125 * test_tone(channel, samples[channel]++, 32000)));
                          }
                          nicam::write_frame({frame++ % 16 < 8, mode}, words, dibits);
                        });
}

std::unique_ptr<SoundModulator> ac3_modulator(const TransmitterSettings& settings) {
  std::vector<CodeByte> frames;
  std::ranges::transform(bitstream_of(settings), std::back_inserter(frames),
                         [](std::uint8_t byte) { return CodeByte{byte}; });
  frames.resize(frames.size() / ac3_rf::frame_bytes * ac3_rf::frame_bytes);
  if (frames.empty() || !ac3_rf::channels_of_frame(frames)) {
    throw SettingsError("a disc's AC-3 must be at 48 kHz and 384 kbit/s");
  }
  // Five frames go in four blocks.
  constexpr std::size_t pitch = 4 * ac3_rf::payload_bytes / 5;
  return qpsk_modulator(
      ac3_rf::qpsk_format, DiscFormat::ac3_hz, 0.05F,
      [frames = std::move(frames), code = ac3_rf::ProductCode(), sent = std::size_t{0}](Dibits& dibits) mutable {
        ac3_rf::Payload payload;
        for (CodeByte& byte : payload) {
          const std::size_t place = sent / pitch * ac3_rf::frame_bytes + sent % pitch;
          byte = sent++ % pitch < ac3_rf::frame_bytes ? frames[place % frames.size()] : CodeByte{};
        }
        const ac3_rf::Rows rows = code.encode(payload);
        for (int byte = 0; byte < std::ssize(rows); ++byte) {
          if (byte % ac3_rf::row_bytes == 0) {
            std::ranges::copy(ac3_rf::header_of(byte / ac3_rf::row_bytes), std::back_inserter(dibits));
          }
          for (const int weight : {64, 16, 4, 1}) {
            dibits.push_back(static_cast<std::uint8_t>(rows[byte].value / weight % 4));
          }
        }
      });
}

}  // namespace

SoundModulators sound_modulators_for(const TransmitterSettings& settings) {
  SoundModulators modulators;
  if (has_efm(settings.sound)) {
    modulators.push_back(efm_modulator_for(settings));
  }
  if (settings.sound == SentSound::ac3) {
    modulators.push_back(ac3_modulator(settings));
  }
  if (has_nicam(settings.sound)) {
    modulators.push_back(nicam_modulator(settings.sound));
  }
  return modulators;
}

}  // namespace cvbs
