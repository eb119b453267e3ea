// libFuzzer targets for all that the project itself parses. CVBS_FUZZ picks one: detect, carrier, sound, lock, sidecar,
// header, flac or table. A real signal is megabytes long, so the first four treat the input as edits to one.
#include <FLAC/stream_encoder.h>
#include <unistd.h>

#include <bit>
#include <cstdlib>
#include <cstring>

#include "cvbs/archive/archive_reader.hpp"
#include "cvbs/archive/archive_writer.hpp"
#include "cvbs/capture/capture_file.hpp"
#include "cvbs/capture/other_files.hpp"
#include "cvbs/capture/sigmf.hpp"
#include "cvbs/capture/table_reader.hpp"
#include "cvbs/clamp/sag_clamp.hpp"
#include "cvbs/detect/capture_reader.hpp"
#include "cvbs/generate/encoder.hpp"
#include "cvbs/generate/patterns.hpp"
#include "cvbs/lock/genlock.hpp"
#include "cvbs/measure/jitter_meter.hpp"
#include "cvbs/measure/test_line_meter.hpp"
#include "cvbs/picture/decoder.hpp"
#include "cvbs/sound/ac3_rf_format.hpp"
#include "cvbs/sound/sound_modulators.hpp"
#include "cvbs/sound/sound_receiver.hpp"
#include "cvbs/standard/error.hpp"
#include "cvbs/tape/tape_recorder.hpp"

namespace {

using namespace cvbs;

template <class T>
T take(Bytes& bytes) {
  T value{};
  const std::size_t count = std::min(bytes.size(), sizeof value);
  if (count > 0) {
    std::memcpy(&value, bytes.data(), count);
  }
  bytes = bytes.subspan(count);
  return value;
}

/// A frame of bars and a little of the next.
std::vector<float> clean_signal(StandardId standard) {
  const StreamFormat format = StreamFormat::on_grid(standard_for(standard), Timing::framed);
  const Block frame =
      Encoder(format, rasters_of(format.scan()).front(), 1).encode(0, draw_pattern(Pattern::bars, format.scan()));
  std::vector<float> samples(frame.samples.begin(), frame.samples.end());
  samples.insert(samples.end(), frame.samples.begin(), frame.samples.begin() + 40000);
  return samples;
}

const std::vector<float>& clean_ntsc() {
  static const std::vector<float> clean = clean_signal(StandardId::ntsc);
  return clean;
}

std::vector<float> clean_carrier(Modulation modulation) {
  // A disc needs twice the grid's rate.
  const int repeat = is_radio(modulation) ? 1 : 2;
  std::vector<float> video(clean_ntsc().size() * repeat);
  for (int copy = 0; copy < repeat; ++copy) {
    put_channel(clean_ntsc(), repeat, copy, video);
  }
  std::vector<float> all;
  if (modulation == Modulation::tape) {
    // The composite signal stands for both wires.
    std::vector<float> both(2 * video.size());
    put_channel(video, 2, 0, both);
    put_channel(video, 2, 1, both);
    TapeRecorder recorder(
        {.rate = {14318182 * repeat, 1}, .signal = Signal::y_c}, {.tape = TapeKind::video8},
        [&](const Block& block) { all.insert(all.end(), block.samples.begin(), block.samples.end()); });
    recorder.push({.samples = both});
    recorder.finish();
    return all;
  }
  Transmitter({.rate = {14318182 * repeat, 1}}, {.modulation = modulation, .carrier_hz = -1e6}, {},
              [&](const Block& block) { all.insert(all.end(), block.samples.begin(), block.samples.end()); })
      .push({.samples = video});
  return all;
}

/// With spans overwritten, scaled, echoed, removed or copied.
std::vector<float> edited_signal(Bytes edits, const std::vector<float>& clean = clean_ntsc()) {
  std::vector<float> samples = clean;
  for (int edit = 0; edit < 40 && !edits.empty() && !samples.empty(); ++edit) {
    const auto kind = take<std::uint8_t>(edits);
    const std::size_t first = take<std::uint32_t>(edits) % samples.size();
    const auto span = std::span(samples).subspan(
        first, std::min<std::size_t>(take<std::uint16_t>(edits) << (kind >> 6U), samples.size() - first));
    // Random bits would seldom give the values that overflow.
    constexpr std::array extremes{INFINITY, -INFINITY, NAN, 3e38F, -3e38F, 1e20F, -1e20F, 1e-38F};
    const auto bits = take<std::uint32_t>(edits);
    const float value = bits % 32 < extremes.size() ? extremes[bits % 32] : std::bit_cast<float>(bits);
    switch (kind % 7) {
      case 0: std::ranges::fill(span, value); break;
      case 1: scale(span.data(), value, 0, span); break;
      case 2: scale(span.data(), 1, value, span); break;
      case 3: std::ranges::copy(std::span(clean).first(span.size()), span.begin()); break;
      case 4:
        for (std::size_t i = 0; i < span.size() && !edits.empty(); ++i) {
          span[i] = static_cast<float>(edits[(i >> (kind >> 3U & 7U)) % edits.size()]) / 128 - 0.7F;
        }
        break;
      case 5: add_scaled(&clean[first - std::min<std::size_t>(first, kind)], std::sin(value), span); break;
      default:
        samples.erase(samples.begin() + static_cast<std::ptrdiff_t>(first),
                      samples.begin() + static_cast<std::ptrdiff_t>(first + span.size()));
    }
  }
  return samples;
}

void fuzz_detection(Bytes input) {
  const auto choice = take<std::uint8_t>(input);
  const auto format = static_cast<SampleFormat>(choice % 24 < 20 ? 1 + choice % 24 : 3 + choice % 24);
  std::vector<std::uint8_t> bytes(input.begin(), input.end());
  if (choice < 128) {
    std::vector<float> samples = edited_signal(input);
    samples.resize(samples.size() / 4 * 4);
    bytes.resize(packing_of(format).bytes_for(std::ssize(samples)));
    pack_samples(samples, format, bytes.data());
  }
  CallbackOutput nowhere;
  const Hints hints{.format = choice % 16 < 8 ? format : SampleFormat::automatic};
  const auto survey =
      choice % 5 == 0 ? std::make_shared<CaptureSurvey>(survey_capture(MemorySource(bytes), hints)) : nullptr;
  CaptureReader reader(hints, {.survey = survey, .lazy = true}, nowhere);
  reader.push(bytes);
  reader.finish();
}

void fuzz_carrier(Bytes input) {
  static const std::array carriers{clean_carrier(Modulation::am), clean_carrier(Modulation::fm),
                                   clean_carrier(Modulation::laserdisc), clean_carrier(Modulation::tape)};
  const auto choice = take<std::uint8_t>(input);
  CallbackOutput nowhere;
  CaptureReader reader({.modulation = Modulation::automatic, .cx = Switch::on}, {}, nowhere,
                       {.on_sound = [](const SoundPiece&) {}});
  reader.push(bytes_of_floats(edited_signal(input, carriers[choice % carriers.size()])));
  reader.finish();
}

/// 45 ms of digital sound alone: a disc's at 30 MS/s, or NICAM as I and Q at 4 MS/s, where it folds to 1.85 MHz.
std::vector<float> clean_sound(SentSound sound) {
  const Path bitstream = std::filesystem::temp_directory_path() / ("cvbs-fuzz-" + std::to_string(getpid()));
  const std::array<std::uint8_t, ac3_rf::frame_bytes> frame{0x0B, 0x77, 0, 0, 0x1C};
  File(bitstream, File::Mode::replace).write(0, frame.data(), frame.size());
  const SoundModulators modulators = sound_modulators_for({.sound = sound, .bitstream = bitstream});
  std::filesystem::remove(bitstream);
  const double rate_hz = has_efm(sound) ? 30e6 : 4e6;
  ComplexRow signal(static_cast<std::size_t>(0.045 * rate_hz));
  for (const std::unique_ptr<SoundModulator>& modulator : modulators) {
    modulator->add_to(signal, 0, 1 / rate_hz);
  }
  std::vector<float> iq(2 * signal.re.size());
  interleave_two(signal.re.span(), signal.im.data(), iq.data());
  return has_efm(sound) ? std::vector(signal.re.span().begin(), signal.re.span().end()) : iq;
}

void fuzz_sound(Bytes input) {
  static const std::array signals{clean_sound(SentSound::ac3), clean_sound(SentSound::nicam),
                                  clean_sound(SentSound::nicam_dual)};
  const Tuning disc{
      .modulation = Modulation::laserdisc, .rate_hz = 30e6, .sound = {.efm = EfmContent::pcm, .ac3 = true}};
  const Tuning air{.modulation = Modulation::am,
                   .rate_hz = 4e6,
                   .channels = 2,
                   .inverted = true,
                   .carrier_hz = -4e6,
                   .sound = {.am_offset_hz = 5.5e6, .nicam_offset_hz = 5.85e6, .a2_offset_hz = 5.742e6}};
  const std::size_t choice = take<std::uint8_t>(input) % signals.size();
  std::vector<float> rf = edited_signal(input, signals[choice]);
  rf.resize(rf.size() / 2 * 2);
  CallbackOutput nowhere;
  SoundTracks tracks(
      {}, 0, [](const SoundPiece&) {}, nowhere);
  SoundReceiver receiver(choice == 0 ? disc : air, tracks);
  receiver.push({.samples = rf});
  receiver.finish();
}

class Pictures : public PictureSink {
 public:
  Planes begin_picture() override { return {{bytes_.data(), &bytes_[plane], &bytes_[2 * plane]}, {720, 720, 720}}; }
  void end_picture(double /*start_ns*/, double /*end_ns*/) override {}

 private:
  static constexpr std::size_t plane = std::size_t{720} * 576;
  std::vector<std::uint8_t> bytes_ = std::vector<std::uint8_t>(3 * plane);
};

void fuzz_lock(Bytes input) {
  const auto choice = take<std::uint8_t>(input);
  static const std::vector<float> secam = clean_signal(StandardId::secam);
  const bool is_secam = choice % 11 < 2;
  const Standard& standard = standard_for(is_secam ? StandardId::secam : static_cast<StandardId>(1 + choice % 7));
  const StreamFormat free{.standard = &standard,
                          .rate = {(is_secam ? 17734375 : 14318182) + 7000 * take<std::int8_t>(input), 1},
                          .live = choice >= 192};
  StreamFormat locked = StreamFormat::on_grid(standard, Timing::locked);
  locked.live = free.live;
  const StreamFormat framed = StreamFormat::on_grid(standard, Timing::framed);
  const Raster raster = rasters_of(standard.scan).front();
  Pictures pictures;
  CallbackOutput nowhere;
  Decoder decoder(framed, raster, {.height = raster.height, .chroma_step = 2}, {.comb = static_cast<Comb>(choice % 3)},
                  pictures);
  TestLineMeter test_lines(framed, {}, nowhere);
  CallbackOutput to_decoder([&](const Block& frame) {
    decoder.push(frame);
    test_lines.push(frame);
  });
  HPhaseLock framer(locked, {.partial = true}, to_decoder);
  CallbackOutput to_framer([&](const Block& block) { framer.push(block); });
  Genlock genlock(free, {.lock = static_cast<LockMode>(choice / 8 % 3)}, to_framer);
  JitterMeter jitter(free, {}, nowhere);
  CallbackOutput to_genlock([&](const Block& block) {
    jitter.push(block);
    genlock.push(block);
  });
  SagClamp clamp(free, {}, to_genlock);
  const std::vector<float> samples = edited_signal(input, is_secam ? secam : clean_ntsc());
  Block block{nullptr, samples, 0, 1e9 * static_cast<double>(samples.size()) / free.rate.value()};
  std::vector<std::int16_t> codes(samples.size());
  if (choice / 32 % 2 == 0 && !samples.empty()) {
    store_codes(std::exchange(block.samples, {}), {0x1p14F, 0}, {-32768, 32767}, Word::s16, codes.data());
    block.lazy = lazy_words({Word::s16, {0x1p-14F, 0}}, nullptr, codes.data(), codes.size());
  }
  clamp.push(block);
  for (Stage* stage : std::initializer_list<Stage*>{&clamp, &jitter, &genlock, &framer, &decoder, &test_lines}) {
    stage->finish();
  }
}

/// A frame in each kind of archive, in a folder that lasts as long as the program.
class Archives {
 public:
  Archives() {
    std::filesystem::create_directory(folder);
    const StreamFormat format = StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed);
    Block frame = Encoder(format, rasters_of(format.scan()).front(), 1).encode(0, {});
    auto metadata = std::make_shared<LineMetadata>(*frame.metadata);
    metadata->damage = {{50'000, 100}, {300'000, 7}};
    frame.metadata = metadata;
    for (const char* name : {"a.tbc", "a.composite"}) {
      ArchiveWriter writer(folder / name, format, true);
      writer.push(frame);
      writer.finish();
    }
    std::filesystem::copy(folder / "a.meta", folder / "sound.meta");
  }
  ~Archives() { std::filesystem::remove_all(folder); }
  Archives(const Archives&) = delete;
  Archives& operator=(const Archives&) = delete;

  const Path folder = std::filesystem::temp_directory_path() / ("cvbs-fuzz-" + std::to_string(getpid()));
};

const Path& archive_folder() {
  static const Archives archives;
  return archives.folder;
}

constexpr std::array sidecar_names{"a.tbc.db", "a.tbc.json", "a.meta", "a.dropouts.meta"};

void fuzz_sidecar(Bytes input) {
  for (const std::string name : sidecar_names) {
    const Path path = archive_folder() / name;
    File(path, File::Mode::replace).write(0, input.data(), input.size());
    try {
      ArchiveReader(archive_folder() / (name.ends_with("meta") ? "a.composite" : "a.tbc")).read(0);
    } catch (const InputError&) {
    } catch (const FileError&) {
    }
    // The dropouts are read only beside a sound sidecar.
    std::filesystem::remove(path);
    if (name == "a.meta") {
      std::filesystem::copy(archive_folder() / "sound.meta", path);
    }
  }
  File(archive_folder() / "a.sigmf-meta", File::Mode::replace).write(0, input.data(), input.size());
  static_cast<void>(read_sigmf(archive_folder() / "a.sigmf-meta").has_value());
}

void read_in_order(ContainerReader& reader, Bytes bytes) {
  for (const Bytes piece : {bytes.first(bytes.size() / 3), bytes.subspan(bytes.size() / 3), Bytes()}) {
    piece.data() == nullptr ? reader.close() : reader.push(piece);
    while (reader.next()) {
    }
  }
  static_cast<void>(reader.is_cut());
}

/// As from a pipe, and then as from a file.
void read_container(Bytes bytes) {
  describe_other_file(bytes);
  container_head_bytes(bytes);
  if (const std::unique_ptr<ContainerReader> reader = open_container(bytes)) {
    read_in_order(*reader, bytes);
  }
  const MemorySource source(bytes);
  const CaptureFile file(source);
  for (const std::int64_t part : {2, 0, 3}) {
    static_cast<void>(file.bytes_at(file.size() / 4 * part, 1000));
  }
}

/// The first byte picks the magic number that the rest follows, which mutation would seldom find.
void fuzz_header(Bytes input) {
  using namespace std::string_view_literals;
  constexpr std::array starts{
      "\x93NUMPY\1\0\x50\0{'descr': '<f4', 'fortran_order': False, 'shape': ("sv,
      "\x93NUMPY"sv,
      "riff\x2E\x91\xCF\x11............................wavefmt ............\x28\0\0\0\0\0\0\0"sv,
      "caff\0\1\0\0desc\0\0\0\0\0\0\0\x20\x41\0\0\0\0\0\0\0lpcm"sv,
      ".snd\0\0"sv,
      "RIFF\0\1\0\0WAVEfmt \x10\0\0\0\1\0\1\0\0\0\1\0\0\0\2\0\2\0\x10\0data"sv,
      "RF64....WAVEds64"sv,
      "FORM\0\1\0\0AIFFCOMM\0\0\0\x12"sv,
      "wvpk\x40\0\0\0\x10\4"sv,
      "ID3\4"sv,
      "fLaC"sv,
      "OggS\0"sv,
      "\xFF\xF8\xC9\x08\x00\x95\xFF\xF8\xC9\x08\x01\x92"sv,
      ""sv};
  const std::string_view start = starts[take<std::uint8_t>(input) % starts.size()];
  std::vector<std::uint8_t> bytes(start.begin(), start.end());
  bytes.insert(bytes.end(), input.begin(), input.end());
  read_container(bytes);
}

/// Sixteen frames of a sawtooth.
std::vector<std::uint8_t> clean_flac(bool in_ogg) {
  std::vector<std::uint8_t> bytes;
  constexpr auto write = [](const FLAC__StreamEncoder*, const FLAC__byte* data, std::size_t size, std::uint32_t,
                            std::uint32_t, void* out) {
    std::copy_n(data, size, std::back_inserter(*static_cast<std::vector<std::uint8_t>*>(out)));
    return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
  };
  FLAC__StreamEncoder* encoder = FLAC__stream_encoder_new();
  FLAC__stream_encoder_set_channels(encoder, 1);
  FLAC__stream_encoder_set_blocksize(encoder, 1024);
  in_ogg ? FLAC__stream_encoder_init_ogg_stream(encoder, nullptr, write, nullptr, nullptr, nullptr, &bytes)
         : FLAC__stream_encoder_init_stream(encoder, write, nullptr, nullptr, nullptr, &bytes);
  for (std::int32_t i = 0; i < 16384; ++i) {
    const std::int32_t sample = i * i % 3001;
    FLAC__stream_encoder_process_interleaved(encoder, &sample, 1);
  }
  FLAC__stream_encoder_finish(encoder);
  FLAC__stream_encoder_delete(encoder);
  return bytes;
}

/// Mutation would never make a frame's checksum, so a sound file has spans removed, repeated or overwritten.
void fuzz_flac(Bytes edits) {
  static const std::array clean{clean_flac(false), clean_flac(true)};
  const std::vector<std::uint8_t>& whole = clean[take<std::uint8_t>(edits) % 2];
  std::vector<std::uint8_t> bytes = whole;
  for (int edit = 0; edit < 12 && !edits.empty() && !bytes.empty(); ++edit) {
    const auto kind = take<std::uint8_t>(edits);
    const auto first = bytes.begin() + (take<std::uint16_t>(edits) >> (kind >> 5U)) % std::ssize(bytes);
    const std::ptrdiff_t size =
        std::min<std::ptrdiff_t>(take<std::uint16_t>(edits) >> (kind & 15U), bytes.end() - first);
    const Bytes other = Bytes(whole).subspan(take<std::uint16_t>(edits) % whole.size());
    switch (kind % 3) {
      case 0: bytes.erase(first, first + size); break;
      case 1: bytes.insert(first, other.begin(), other.end()); break;
      default: std::fill_n(first, size, take<std::uint8_t>(edits));
    }
  }
  read_container(bytes);
}

/// Half the inputs are title rows for a sound table, or damage within one.
void fuzz_table(Bytes input) {
  const auto choice = take<std::uint8_t>(input);
  std::string rows;
  for (int row = 0; row < (choice < 128 ? 60 : 0); ++row) {
    rows += std::to_string(row * (1 + choice % 8)) + (choice % 16 < 8 ? "e-9" : "") + ",;\t "[choice / 16 % 4] +
            std::to_string(row % 7) + "\n";
  }
  std::vector<std::uint8_t> bytes(rows.begin(), rows.end());
  bytes.insert(bytes.begin() + (choice < 64 ? 0 : std::ssize(bytes) / 2), input.begin(), input.end());
  TableReader reader;
  read_in_order(reader, bytes);
}

std::string_view chosen_target() {
  const char* const chosen = std::getenv("CVBS_FUZZ");
  return chosen != nullptr ? chosen : "lock";
}

}  // namespace

/// Mutation would never find SQLite's header, so sound sidecars are put in the corpus, which is the first argument.
extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  if (chosen_target() == "sidecar" && *count > 1 && std::filesystem::is_directory((*arguments)[1])) {
    for (const char* name : sidecar_names) {
      std::filesystem::copy(archive_folder() / name, (*arguments)[1],
                            std::filesystem::copy_options::overwrite_existing);
    }
    const std::string_view sigmf =
        R"({"global": {"core:datatype": "ci16_le", "core:sample_rate": 2e7, "core:num_channels": 1}})";
    File(Path((*arguments)[1]) / "sigmf", File::Mode::replace).write(0, sigmf.data(), sigmf.size());
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view target = chosen_target();
  try {
    if (target == "detect") {
      fuzz_detection({data, size});
    }
    if (target == "carrier") {
      fuzz_carrier({data, size});
    }
    if (target == "sound") {
      fuzz_sound({data, size});
    }
    if (target == "lock") {
      fuzz_lock({data, size});
    }
    if (target == "header") {
      fuzz_header({data, size});
    }
    if (target == "flac") {
      fuzz_flac({data, size});
    }
    if (target == "table") {
      fuzz_table({data, size});
    }
    if (target == "sidecar") {
      fuzz_sidecar({data, size});
    }
  } catch (const InputError&) {
    // Refusing bad input is the right answer.
  } catch (const FileError&) {
    // As when a sidecar names a file that is not there.
  }
  return 0;
}
