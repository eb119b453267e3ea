#include "app/capture.hpp"

#include <malloc.h>

#include "cvbs/archive/archive_reader.hpp"
#include "cvbs/capture/sigmf.hpp"
#include "cvbs/lock/line_tracker.hpp"
#include "cvbs/picture/decoder.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::app {

std::vector<Option> capture_options() {
  return grouped("The capture (found from its content, unless given)",
                 {{"format", "NAME", "The samples' format: " + choices<SampleFormat>()},
                  {"rate", "HZ", "Samples a second, such as 40M"},
                  {"standard", "NAME", "The television standard: " + choices<StandardId>()},
                  {"polarity", "NAME", "Which way sync goes: " + choices<Polarity>()},
                  {"signal", "NAME", "The wires that were captured: " + choices<Signal>()},
                  {"channels", "N", "Channels interleaved in a raw capture"},
                  {"channel", "N", "The first channel to use, from 0; by default the first that has video"},
                  {"offset", "BYTES", "The length of a header before raw samples"},
                  {"chroma", "FILE", "The C of S-Video, where CAPTURE is its Y"}}) +
         grouped("Radio and disc RF",
                 {{"modulation", "NAME", "The carrier that the video is on: " + choices<Modulation>()},
                  {"carrier", "HZ", "Where AM's vision carrier is, from the centre of I and Q, such as -2.5M"},
                  {"emphasis", "NAME", "Whether an FM link has pre-emphasis: " + choices<Switch>()},
                  {"cx", "NAME", "Whether a disc's sound is CX-compressed: " + choices<Switch>()}}) +
         grouped("Locking", {{"lock", "NAME", "What the time base follows: " + choices<LockMode>()},
                             {"gain-from", "NAME", "What sets the gain: " + choices<GainSource>()},
                             {"no-deghost", nullptr, "Leave an echo in the signal as it is"}});
}

std::vector<Option> picture_options() {
  return grouped(
             "The picture",
             {{"comb", "NAME", "Separation of luma and chroma: 1d, 2d (play's default) or 3d (the best, and decode's)"},
              {"setup", "NAME", "Whether black is 7.5% above blanking: " + choices<Switch>()},
              {"overload", "NAME", "What becomes of levels beyond -5% and 105%: " + choices<Overload>()},
              {"progressive", nullptr, "One picture for each field, for consoles' 240p and 288p"},
              {"aspect", "RATIO", "The picture's shape: 4:3 or 16:9; by default 4:3, unless the capture says"}}) +
         grouped("Correcting it", {{"hue", "DEGREES", "Turn the colours"},
                                   {"saturation", "FACTOR", "Strengthen or weaken the colours"},
                                   {"contrast", "FACTOR", "Scale luma about black, before anything is clipped"},
                                   {"brightness", "PARTS", "Add this much of white to luma"},
                                   {"chroma-delay", "NS",
                                    "Move the colour to the right, or left if negative; by default, as test lines ask"},
                                   {"chroma-rows", "ROWS", "Move the colour down; negative is up"},
                                   {"denoise", nullptr, "Average noise away over several frames"},
                                   {"no-conceal", nullptr, "Leave dropouts, and frames with no signal, as they are"}});
}

std::string sampler_description(const Arguments& arguments, Comb usual_comb) {
  const Comb comb = arguments.choice("comb", usual_comb);
  // Otherwise this element takes less time than those before it, and more threads would gain nothing.
  const bool is_slowest = arguments.has("denoise") || comb == Comb::three_d;
  return fmt::format(
      "chromasampler n-threads={} comb={} setup={} overload={} align-chroma={} progressive={} conceal={} denoise={} "
      "hue={:f} saturation={:f} contrast={:f} brightness={:f} chroma-delay={:f} chroma-rows={}",
      is_slowest ? 0 : 1, name_of(comb), name_of(arguments.choice("setup", Switch::automatic)),
      name_of(arguments.choice("overload", Overload::compress)), !arguments.has("chroma-delay"),
      arguments.has("progressive"), !arguments.has("no-conceal"), arguments.has("denoise"),
      arguments.number("hue", -180, 180).value_or(0), arguments.number("saturation", 0, 4).value_or(1),
      arguments.number("contrast", 0, 4).value_or(1), arguments.number("brightness", -1, 1).value_or(0),
      arguments.number("chroma-delay", -longest_chroma_delay_ns, longest_chroma_delay_ns).value_or(0),
      arguments.integer("chroma-rows", -most_chroma_rows, most_chroma_rows).value_or(0));
}

Layout Capture::layout_given_by(const Arguments& arguments) {
  const Modulation modulation = arguments.choice("modulation", Modulation::automatic);
  if (modulation != Modulation::automatic && modulation != Modulation::am) {
    arguments.refuse({"carrier"}, "is for AM");
  }
  return {.format = arguments.choice("format", SampleFormat::automatic),
          .rate_hz = arguments.rate_hz(modulation == Modulation::none ? lowest_rate_hz : lowest_iq_rate_hz).value_or(0),
          .standard = arguments.choice("standard", StandardId::automatic),
          .polarity = arguments.choice("polarity", Polarity::automatic),
          .signal = arguments.choice("signal", Signal::composite),
          .channels = static_cast<int>(arguments.integer("channels", 1, most_capture_channels).value_or(0)),
          .channel = static_cast<int>(arguments.integer("channel", 0, most_capture_channels - 1).value_or(0)),
          .channel_is_fixed = arguments.has("channel"),
          .offset = arguments.integer("offset", 0, G_MAXINT).value_or(-1),
          .modulation = arguments.has("carrier")  ? Modulation::am
                        : arguments.has("chroma") ? Modulation::none
                                                  : modulation,
          .carrier_hz = arguments.carrier_hz().value_or(0),
          .carrier_is_given = arguments.has("carrier"),
          .emphasis = arguments.choice("emphasis", Switch::automatic),
          .cx = arguments.choice("cx", Switch::automatic)};
}

Capture::Capture(const Arguments& arguments, std::size_t operand)
    : path_(sigmf_data_path(arguments.operand(operand))),
      chroma_path_(arguments.text("chroma")),
      given_(layout_given_by(arguments)),
      lock_(fmt::format("genlock lock={} gain-from={} deghost={}",
                        name_of(arguments.choice("lock", LockMode::automatic)),
                        name_of(arguments.choice("gain-from", GainSource::automatic)), !arguments.has("no-deghost"))) {
  if (arguments.has("aspect")) {
    given_wide_ = arguments.word("aspect", {"4:3", "16:9"}) == "16:9";
  }
  if (chroma_path_) {
    if (given_.signal == Signal::y_pb_pr || given_.channels > 1 || given_.channel > 0) {
      throw UsageError("--chroma is for S-Video in two files of one channel each");
    }
    given_.signal = Signal::composite;
  }
  check_readable(path_);
  // Naming the format asks for the file to be read as a raw capture, whatever it is called.
  is_archive_ = archive_kind(archive_behind(path_)) && given_.format == SampleFormat::automatic && !chroma_path_ &&
                can_seek(path_);
  if (is_archive_) {
    open_archive();
  } else if (can_seek(path_)) {
    const Probed found = probe(path_, given_);
#ifdef __GLIBC__
    // The decoder's threads have heaps of their own, so they would not use the probe's again.
    malloc_trim(0);
#endif
    layout_ = found.layout;
    doubt_ = found.doubt;
    seekable_ = found.seekable;
    video_at_s_ = found.place * static_cast<double>(found.samples.value_or(0)) / found.layout.rate_hz;
    if (found.samples) {
      length_s_ = static_cast<double>(*found.samples) / found.layout.rate_hz;
    }
    if (chroma_path_) {
      pair_with_chroma(found);
    }
  } else if (chroma_path_) {
    throw UsageError("--chroma needs two files, not a pipe");
  }
}

void Capture::open_archive() {
  try {
    const ArchiveReader reader(path_);
    const StreamFormat format = reader.format();
    if (given_.standard != StandardId::automatic && given_.standard != format.standard->id) {
      throw InputError(fmt::format("the standard was given as {}, but the sidecar says {}", name_of(given_.standard),
                                   format.standard->name()));
    }
    layout_ = {.format = reader.is_signed() ? SampleFormat::s16le : SampleFormat::u16le,
               .rate_hz = format.rate.value(),
               .standard = format.standard->id,
               .polarity = Polarity::normal,
               .signal = format.signal};
    length_s_ = static_cast<double>(reader.frames()) / format.scan().frame_rate.value();
    doubt_ = reader.doubt();
    const ArchiveContents& contents = reader.contents();
    stored_ = {contents.sound_rate_hz, static_cast<double>(contents.layout.first_word) / format.rate.value()};
  } catch (const std::runtime_error& error) {
    throw Failure(path_, error.what());
  }
}

void Capture::pair_with_chroma(const Probed& luma) {
  const std::string chroma_path = chroma_path_.value_or("");
  if (luma.layout.format == SampleFormat::packed10 || luma.layout.format == SampleFormat::s64le ||
      luma.layout.offset > 0 || luma.layout.capture_channels() > 1 || !luma.seekable) {
    throw Failure(path_,
                  "--chroma pairs files of one channel each, as FLAC, WAV, AIFF or plain words with no header; convert "
                  "them first");
  }
  if (check_readable(chroma_path); !can_seek(chroma_path)) {
    throw UsageError("--chroma needs two files, not a pipe");
  }
  const Probed chroma = probe_container(chroma_path, {.format = luma.layout.format, .channels = 1});
  if (chroma.in_container && std::abs(chroma.layout.header_rate_hz / luma.layout.rate_hz - 1) > 1e-4 &&
      chroma.layout.header_rate_hz != luma.layout.header_rate_hz) {
    throw Failure(
        chroma_path,
        fmt::format("its rate is {:.9g} samples a second, but that of {} is {:.9g}; Y and C must come from one clock",
                    chroma.layout.header_rate_hz, path_, luma.layout.rate_hz));
  }
  if (chroma.samples != luma.samples) {
    throw Failure(chroma_path, fmt::format("it has {} samples, but {} has {}; Y and C must be the same length",
                                           chroma.samples.value_or(0), path_, luma.samples.value_or(0)));
  }
  in_container_ = {luma.in_container, chroma.in_container};
  layout_ = luma.layout;
  layout_->signal = Signal::y_c;
  layout_->channels = 2;
}

std::vector<std::string> Capture::files() const {
  std::vector<std::string> paths{path_};
  if (chroma_path_) {
    paths.push_back(*chroma_path_);
  }
  if (const std::optional<Path> meta = sigmf_meta_path(path_)) {
    paths.push_back(*meta);
  }
  if (is_archive_ && layout_) {
    for (const Path& path : ArchivePaths::of(archive_behind(path_), layout_->signal).all()) {
      paths.push_back(path);
    }
  }
  return paths;
}

/// The two files are interleaved as audio, on a clock that runs 1000 times slow as FLAC's does.
std::string Capture::pair_description() const {
  const Layout layout = layout_.value_or(given_);
  const std::string raw = fmt::format("rawaudioparse format=pcm pcm-format={} num-channels=1 sample-rate={:.0f} ! ",
                                      name_of(layout.format), layout.rate_hz / 1000);
  std::string description;
  for (const int file : {0, 1}) {
    description +=
        fmt::format("{} ! cvbsunpack ! {}audioconvert ! audio/x-raw,format=F32LE ! queue ! pair.sink_{} ",
                    source_description(path_, file == 0 ? "file" : "chroma"), in_container_[file] ? "" : raw, file);
  }
  return description + "interleave name=pair";
}

std::string Capture::description(const std::string& before_lock, double clock_error_ppm) const {
  const std::string queue = "queue max-size-buffers=2 max-size-bytes=0";
  const std::string lock = fmt::format("{} clock-error={:f}", lock_, clock_error_ppm);
  if (is_archive_ && before_lock.empty()) {
    return "cvbsfilesrc name=file ! cvbsvbidec name=data ! " + queue;
  }
  if (is_archive_) {
    return fmt::format(
        "cvbsfilesrc name=file ! {0}tee name=stored ! {1} ! {2} ! fakesink async=false stored. ! {1} ! cvbsvbidec "
        "name=data",
        before_lock, queue, lock + " gain=1");
  }
  const Layout& layout = layout_ ? *layout_ : given_;
  return fmt::format(
      "{} ! cvbsparse name=parse format={} rate={:.4f} standard={} polarity={} signal={} channels={} offset={}{} "
      "modulation={} emphasis={} cx={}{} n-threads=0 ! sagclamp post-messages=false ! "
      "{}{} ! hphaselock keep-short=true ! cvbsvbidec name=data ! {}",
      chroma_path_ ? pair_description() : source_description(path_, "file") + " ! cvbsunpack",
      name_of(chroma_path_ ? SampleFormat::automatic : layout.format), layout.rate_hz, name_of(given_.standard),
      name_of(layout.polarity), name_of(layout.signal), layout.channels, layout.offset,
      layout.channel_is_fixed ? fmt::format(" channel={}", layout.channel) : "", name_of(layout.modulation),
      name_of(layout.emphasis), name_of(layout.cx),
      layout.carrier_is_given ? fmt::format(" carrier={:f}", layout.carrier_hz) : "", before_lock, lock, queue);
}

void Capture::configure(Pipeline& pipeline) const {
  pipeline.set_source("file", path_);
  if (chroma_path_) {
    pipeline.set_source("chroma", *chroma_path_, *chroma_path_);
  }
}

}  // namespace cvbs::app
