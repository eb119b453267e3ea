#include "reception.hpp"

#include "cvbs/dsp/fir.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/sound/sound_modulators.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::test {
namespace {

Received read_in_pieces(Bytes bytes, const Hints& given, std::size_t piece, CaptureReader::Start start) {
  Received result;
  const auto on_identity = [&](const Identity& identity, double /*time_ns*/) {
    result.identities.push_back(result.identity = identity);
    const auto caps_of = [](const StreamFormat& format) {
      return std::tuple(format.standard, format.rate, format.signal);
    };
    if (result.streams.empty() || caps_of(result.streams.back().format) != caps_of(identity.stream_format())) {
      result.streams.push_back({identity.stream_format()});
    }
  };
  CallbackOutput video(
      [&](Block block) {
        result.streams.back().blocks.push_back(block);
        result.video.write(std::move(block));
      },
      [&](const Reading& reading) { result.video.report(reading); });
  CaptureReader reader(given, std::move(start), video,
                       {.on_identity = on_identity, .on_sound = [&](const SoundPiece& sound) { result.hear(sound); }});
  for (; !bytes.empty(); bytes = bytes.subspan(std::min(piece, bytes.size()))) {
    reader.push(bytes.first(std::min(piece, bytes.size())));
  }
  reader.finish();
  return result;
}

}  // namespace

Samples transmitted(const Capture& video, const TransmitterSettings& settings, SoundModulators digital_sound) {
  Samples all;
  Transmitter transmitter(
      video.format, settings, digital_sound.empty() ? sound_modulators_for(settings) : std::move(digital_sound),
      [&](const Block& block) { all.insert(all.end(), block.samples.begin(), block.samples.end()); });
  transmitter.push({.samples = video.samples});
  transmitter.finish();
  return all;
}

Samples sent(StandardId standard, double rate_hz, const TransmitterSettings& settings, int frames) {
  return transmitted(capture(broadcast(standard, frames), rate_hz), settings);
}

Samples changed(Samples iq, const std::function<std::complex<double>(std::complex<double>, double)>& change) {
  for (std::size_t i = 0; i < iq.size() / 2; ++i) {
    const std::complex<double> value = change({iq[2 * i], iq[2 * i + 1]}, static_cast<double>(i));
    iq[2 * i] = static_cast<float>(value.real());
    iq[2 * i + 1] = static_cast<float>(value.imag());
  }
  return iq;
}

Samples decimated(const Samples& iq, int by) {
  BandSelector selector({1, 2, by, 24.0 * by, iq.size() / 2 / by - 400});
  selector.tune([&](double cycles) { return pass_band(cycles * by, -0.47, 0.47); });
  ComplexRow kept(iq.size() / 2 / by - 400);
  selector.select(&iq[std::size_t{48} * by], kept);
  return changed(Samples(2 * kept.re.size()), [&](std::complex<double>, double i) {
    return std::complex<double>(kept.re.data()[static_cast<int>(i)], kept.im.data()[static_cast<int>(i)]);
  });
}

Samples joined(const std::vector<Samples>& parts) {
  Samples all;
  for (const Samples& part : parts) {
    all.insert(all.end(), part.begin(), part.end());
  }
  return all;
}

ByteVector packed(Samples samples, SampleFormat format, float gain, float offset) {
  samples.resize(samples.size() / 24 * 24);
  scale(samples.data(), gain, offset, samples);
  ByteVector bytes(packing_of(format).bytes_for(std::ssize(samples)));
  pack_samples(samples, format, bytes.data());
  return bytes;
}

void Received::hear(const SoundPiece& piece) {
  tracks.resize(std::max<std::size_t>(tracks.size(), piece.track + 1));
  tracks[piece.track].add(piece);
  if (piece.track == 0) {
    sound.write(piece.block);
  }
}

void HeardTrack::add(const SoundPiece& piece) {
  start_ns = samples.empty() && packets.empty() ? piece.block.start_ns : start_ns;
  format = piece.format;
  samples.insert(samples.end(), piece.block.samples.begin(), piece.block.samples.end());
  if (!piece.packet.empty()) {
    packets.push_back(piece.packet);
  }
  for (const auto& [name, value] : piece.counts.values) {
    counts.add({{name, std::get<int>(value)}});
  }
}

std::complex<double> Received::phasor_of_tone(int channel, double hz, double from_s) const {
  constexpr int count = 1440;
  const Samples samples = sound.samples();
  const int channels = tracks.at(0).format.channels;
  const auto first = static_cast<int>(from_s * sound_rate_hz);
  std::complex<double> sum;
  for (int i = first; i < first + count; ++i) {
    sum += static_cast<double>(samples.at(i * channels + channel)) * phasor(0.25 - hz * i / sound_rate_hz);
  }
  return sum * 2.0 / static_cast<double>(count);
}

Received received_bytes(Bytes bytes, const Hints& given, std::size_t piece, int threads) {
  return read_in_pieces(bytes, given, piece, {.threads = threads});
}

Received received_file(Bytes bytes, const Hints& given) {
  return read_in_pieces(bytes, given, 1 << 20,
                        {.survey = std::make_shared<CaptureSurvey>(survey_capture(MemorySource(bytes), given))});
}

Received received(const Samples& samples) { return received_bytes(bytes_of_floats(samples)); }

std::string refusal_of(const Samples& samples) {
  try {
    return "read as " + received(samples).identity.describe();
  } catch (const InputError& error) {
    return error.what();
  }
}

double de_emphasised(double hz, double seconds) { return 0.25 / std::hypot(1, radians_per_cycle * hz * seconds); }

}  // namespace cvbs::test
