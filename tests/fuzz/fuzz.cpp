// libFuzzer targets for all that the project itself parses. CVBS_FUZZ picks one: detect, lock or sidecar. A real
// signal is megabytes long, so the first two treat the input as edits to one.
#include <unistd.h>

#include <bit>
#include <cstdlib>
#include <cstring>

#include "cvbs/archive/archive_reader.hpp"
#include "cvbs/archive/archive_writer.hpp"
#include "cvbs/capture/capture_reader.hpp"
#include "cvbs/capture/flac_end.hpp"
#include "cvbs/clamp/sag_clamp.hpp"
#include "cvbs/generate/encoder.hpp"
#include "cvbs/generate/patterns.hpp"
#include "cvbs/lock/genlock.hpp"
#include "cvbs/measure/jitter_meter.hpp"
#include "cvbs/measure/test_line_meter.hpp"
#include "cvbs/picture/decoder.hpp"
#include "cvbs/standard/error.hpp"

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

/// A frame of bars and a little of the next, with spans overwritten, scaled, echoed, removed or copied.
std::vector<float> edited_signal(Bytes edits) {
  static const std::vector<float> clean = [] {
    const StreamFormat format = StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed);
    const Block frame =
        Encoder(format, rasters_of(format.scan()).front(), 1).encode(0, draw_pattern(Pattern::bars, format.scan()));
    std::vector<float> samples(frame.samples.begin(), frame.samples.end());
    samples.insert(samples.end(), frame.samples.begin(), frame.samples.begin() + 40000);
    return samples;
  }();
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
  const auto format = static_cast<SampleFormat>(1 + choice % 6);
  std::vector<std::uint8_t> bytes(input.begin(), input.end());
  if (choice < 128) {
    std::vector<float> samples = edited_signal(input);
    samples.resize(samples.size() / 4 * 4);
    bytes.resize(packing_of(format).bytes_for(std::ssize(samples)));
    pack_samples(samples, format, bytes.data());
  }
  CallbackOutput nowhere;
  CaptureReader reader(
      {.format = choice % 16 < 8 ? format : SampleFormat::automatic}, {}, [](const Identity&, double) {}, nowhere);
  reader.push(bytes);
  reader.finish();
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
  const Standard& standard = standard_for(static_cast<StandardId>(1 + choice % 7));
  const StreamFormat free{
      .standard = &standard, .rate = {14318182 + 7000 * take<std::int8_t>(input), 1}, .live = choice >= 192};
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
  const std::vector<float> samples = edited_signal(input);
  clamp.push({nullptr, samples, 0, 1e9 * static_cast<double>(samples.size()) / free.rate.value()});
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
      ArchiveWriter writer(folder / name, format, {});
      writer.push(frame);
      writer.finish();
    }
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

constexpr std::array sidecar_names{"a.tbc.db", "a.tbc.json", "a.meta"};

void fuzz_sidecar(Bytes input) {
  for (const std::string name : sidecar_names) {
    const Path path = archive_folder() / name;
    File(path, File::Mode::replace).write(0, input.data(), input.size());
    try {
      flac_length(File(path, File::Mode::read));
      ArchiveReader(archive_folder() / (name == "a.meta" ? "a.composite" : "a.tbc")).read(0);
    } catch (const InputError&) {
    } catch (const FileError&) {
    }
    std::filesystem::remove(path);
  }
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
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view target = chosen_target();
  try {
    if (target == "detect") {
      fuzz_detection({data, size});
    }
    if (target == "lock") {
      fuzz_lock({data, size});
    }
    if (target == "sidecar") {
      fuzz_sidecar({data, size});
    }
  } catch (const InputError&) {
    // Refusing bad input is the right answer.
  }
  return 0;
}
