#include "app/cli/capture.hpp"

#include <malloc.h>

#include "cvbs/archive/archive_reader.hpp"
#include "cvbs/dsp/parallel.hpp"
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
                  {"channels", "N", "Channels interleaved in a raw capture, where there are more than three"},
                  {"channel", "N", "The first channel to use, from 0; by default the first that has video"},
                  {"offset", "BYTES", "The length of a header before raw samples"},
                  {"chroma", "FILE", "The C of S-Video, where CAPTURE is its Y"}}) +
         grouped("Radio, disc and tape RF",
                 {{"modulation", "NAME", "The carrier that the video is on: " + choices<Modulation>()},
                  {"carrier", "HZ", "Where AM's vision carrier is, from the centre of I and Q, such as -2.5M"},
                  {"emphasis", "NAME", "Whether an FM link has pre-emphasis: " + choices<Switch>()},
                  {"cx", "NAME", "Whether a disc's sound is CX-compressed: " + choices<Switch>()},
                  {"tape", "NAME", "A tape's format: " + choices<TapeKind>()},
                  {"tape-speed", "NAME", "The speed at which it was recorded: " + choices<TapeSpeed>()}}) +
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

std::vector<Option> thread_options() {
  return grouped("Speed",
                 {{"threads", "N", "Threads that share the work, with the same result; by default one to each core"}});
}

int threads_in(const Arguments& arguments) {
  return thread_count(static_cast<int>(arguments.integer("threads", 1, most_threads).value_or(0)));
}

std::string sampler_description(const Arguments& arguments, Comb usual_comb) {
  const Comb comb = arguments.choice("comb", usual_comb);
  // Otherwise this element takes less time than those before it, and on two cores another thread would gain nothing.
  const bool is_slowest = arguments.has("denoise") || comb == Comb::three_d;
  return fmt::format(
      "chromasampler n-threads={} comb={} setup={} overload={} align-chroma={} progressive={} conceal={} denoise={} "
      "hue={:f} saturation={:f} contrast={:f} brightness={:f} chroma-delay={:f} chroma-rows={}",
      is_slowest || threads_in(arguments) > 2 ? threads_in(arguments) : 1, name_of(comb),
      name_of(arguments.choice("setup", Switch::automatic)), name_of(arguments.choice("overload", Overload::compress)),
      !arguments.has("chroma-delay"), arguments.has("progressive"), !arguments.has("no-conceal"),
      arguments.has("denoise"), arguments.number("hue", -180, 180).value_or(0),
      arguments.number("saturation", 0, 4).value_or(1), arguments.number("contrast", 0, 4).value_or(1),
      arguments.number("brightness", -1, 1).value_or(0),
      arguments.number("chroma-delay", -longest_chroma_delay_ns, longest_chroma_delay_ns).value_or(0),
      arguments.integer("chroma-rows", -most_chroma_rows, most_chroma_rows).value_or(0));
}

Hints Capture::hints_given_by(const Arguments& arguments) {
  const Modulation modulation = arguments.choice("modulation", Modulation::automatic);
  if (modulation != Modulation::automatic && modulation != Modulation::am) {
    arguments.refuse({"carrier"}, "is for AM");
  }
  if (modulation != Modulation::automatic && modulation != Modulation::tape) {
    arguments.refuse({"tape", "tape-speed"}, "is for a tape's RF");
  }
  return {.format = arguments.choice("format", SampleFormat::automatic),
          .rate_hz = arguments.rate_hz(modulation == Modulation::none ? lowest_rate_hz : lowest_iq_rate_hz).value_or(0),
          .standard = arguments.choice("standard", StandardId::automatic),
          .polarity = arguments.choice("polarity", Polarity::automatic),
          .signal = arguments.choice("signal", Signal::composite),
          .channels = static_cast<int>(arguments.integer("channels", 1, most_capture_channels).value_or(0)),
          .channel = static_cast<int>(arguments.integer("channel", 0, most_capture_channels - 1).value_or(-1)),
          .offset = arguments.integer("offset", 0, G_MAXINT).value_or(-1),
          .modulation = arguments.has("carrier")  ? Modulation::am
                        : arguments.has("chroma") ? Modulation::none
                                                  : modulation,
          .carrier_hz = arguments.carrier_hz().value_or(Hints::any_carrier_hz),
          .emphasis = arguments.choice("emphasis", Switch::automatic),
          .cx = arguments.choice("cx", Switch::automatic),
          .tape = arguments.choice("tape", TapeKind::automatic),
          .tape_speed = arguments.choice("tape-speed", TapeSpeed::automatic)};
}

Capture::Capture(const Arguments& arguments, std::vector<std::string> paths)
    : paths_(std::move(paths)),
      chroma_path_(arguments.text("chroma")),
      given_(hints_given_by(arguments)),
      threads_(threads_in(arguments)),
      lock_(fmt::format("lock={} gain-from={} deghost={}", name_of(arguments.choice("lock", LockMode::automatic)),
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
  std::ranges::for_each(paths_, check_readable);
  if (paths_.size() > 1 && (chroma_path_ || !std::ranges::all_of(paths_, can_seek))) {
    throw UsageError("the parts of a capture must be files, and cannot be paired with --chroma");
  }
  // Naming the format asks for the file to be read as a raw capture, whatever it is called.
  is_archive_ = given_.format == SampleFormat::automatic && !chroma_path_ && can_seek(path()) &&
                cvbs::is_archive(archive_behind(path()));
  if (is_archive_ && paths_.size() > 1) {
    throw UsageError("a .tbc or .cvbs has a sidecar of its own, so it cannot be one of several parts");
  }
  if (is_archive_) {
    open_archive();
  } else if (can_seek(path())) {
    open_files();
  } else if (chroma_path_) {
    throw UsageError("--chroma needs two files, not a pipe");
  }
}

void Capture::open_files() {
  try {
    sigmf_ = read_sigmf(path());
  } catch (const InputError& error) {
    throw Failure(path(), error.what());
  }
  if (sigmf_) {
    check_readable(paths_.front() = sigmf_->data);
  }
  const Probed found =
      probe(path(), JoinedFiles(paths_), given_, sigmf_ ? std::optional(sigmf_->layout) : std::nullopt);
#ifdef __GLIBC__
  // The decoder's threads have heaps of their own, so they would not use the probe's again.
  malloc_trim(0);
#endif
  // A source that is still coming up to speed misleads the first recording's own estimate of the rate.
  const Recording* main = found.survey.longest();
  for (const Recording& recording : found.survey.recordings) {
    if (!recording.identity.rate_is_estimate || main->identity.rate_is_estimate) {
      recordings_.emplace_back(found.start_of(recording), recording.identity);
    }
  }
  identity_ = recordings_.front().second;
  sound_formats_ = found.survey.sound_formats();
  seekable_ = found.seekable;
  length_s_ = found.length_s;
  if (chroma_path_) {
    pair_with_chroma(found);
  }
}

void Capture::open_archive() {
  try {
    const ArchiveReader reader(path());
    const StreamFormat format = reader.format();
    if (given_.standard != StandardId::automatic && given_.standard != format.standard->id) {
      throw InputError(fmt::format("the standard was given as {}, but the sidecar says {}", name_of(given_.standard),
                                   format.standard->name()));
    }
    identity_ = {.layout = {reader.is_signed() ? SampleFormat::s16le : SampleFormat::u16le, format.channels()},
                 .rate_hz = format.rate.value(),
                 .standard = format.standard->id,
                 .signal = format.signal};
    length_s_ = static_cast<double>(reader.frames()) / format.scan().frame_rate.value();
    doubt_ = reader.doubt();
    const ArchiveContents& contents = reader.contents();
    stored_ = {contents.sound_rate_hz, contents.sound,
               static_cast<double>(contents.layout.first_word) / format.rate.value()};
  } catch (const std::runtime_error& error) {
    throw Failure(path(), error.what());
  }
}

void Capture::pair_with_chroma(const Probed& luma) {
  const std::string chroma_path = chroma_path_.value_or("");
  Identity& identity = identity_.value();
  if (identity.layout.offset > 0 || identity.layout.channels > 1 || !luma.length_s || !luma.seekable) {
    throw Failure(path(),
                  "--chroma pairs files of one channel each, in a container or with no header; convert them first");
  }
  if (check_readable(chroma_path); !can_seek(chroma_path)) {
    throw UsageError("--chroma needs two files, not a pipe");
  }
  try {
    const File file(chroma_path, File::Mode::read);
    const CaptureFile chroma(file);
    const StatedLayout stated =
        Hints{}.with_header(chroma.stated().value_or(StatedLayout{identity.layout.format, 1})).stated;
    if (stated.channels > 1) {
      throw InputError("--chroma pairs files of one channel each");
    }
    if (stated.rate_hz > 0 && std::abs(stated.rate_hz / identity.rate_hz - 1) > 1e-4 &&
        stated.rate_hz != luma.hints.stated.rate_hz) {
      throw InputError(
          fmt::format("its rate is {:.9g} samples a second, but that of {} is {:.9g}; Y and C must come from one clock",
                      stated.rate_hz, path(), identity.rate_hz));
    }
    const std::int64_t samples = SampleLayout{stated.format}.samples_before(chroma.size());
    if (const std::int64_t wanted = std::llround(*luma.length_s * identity.rate_hz); samples != wanted) {
      throw InputError(
          fmt::format("it has {} samples, but {} has {}; Y and C must be the same length", samples, path(), wanted));
    }
    pair_ = {{{path(), identity.layout.format}, {chroma_path, stated.format}}};
  } catch (const InputError& error) {
    throw Failure(chroma_path, error.what());
  }
  identity.signal = given_.signal = Signal::y_c;
  identity.layout.channels = 2;
  given_.format = SampleFormat::automatic;
  given_.channels = 0;
}

std::vector<std::string> Capture::files() const {
  std::vector<std::string> paths = paths_;
  if (chroma_path_) {
    paths.push_back(*chroma_path_);
  }
  if (sigmf_) {
    paths.push_back(sigmf_->meta);
  }
  if (is_archive_) {
    for (const Path& stored : ArchivePaths::of(archive_behind(path()), signal()).all()) {
      paths.push_back(stored);
    }
  }
  if (!stored_.sound.empty()) {
    paths.push_back(stored_.sound);
  }
  return paths;
}

bool Capture::may_have_sound() const {
  return identity_
             ? std::ranges::any_of(recordings_, [](const auto& one) { return one.second.tuning.may_have_sound(); })
             : given_.may_have_carrier();
}

std::string Capture::description(const Metering& metering, const std::string& suffix) const {
  const std::string file = "file" + suffix;
  const std::string lock = fmt::format("{} clock-error={:f}", lock_, metering.clock_error_ppm);
  if (is_archive_ && !metering.measures_lines) {
    return fmt::format("cvbsfilesrc name={} ! cvbsvbidec name=data{}", file, suffix);
  }
  if (is_archive_) {
    return fmt::format(
        "cvbsfilesrc name=file ! jittermeasure name=jittermeasure ! {0} ! tee name=stored ! {1} ! genlock {2} gain=1 ! "
        "fakesink async=false stored. ! {1} ! cvbsvbidec",
        metering.meters, "queue max-size-buffers=2 max-size-bytes=0", lock);
  }
  return fmt::format(
      "{} ! cvbsdec name=decoder{} output=frames format={} rate={:.4f} standard={} polarity={} signal={} channels={} "
      "channel={} offset={} modulation={} carrier={:f} emphasis={} cx={} tape={} tape-speed={} n-threads={} {} "
      "sagclamp::post-messages=false "
      "hphaselock::keep-short=true jittermeasure::post-messages={} cvbsparse::levels={} {}",
      identity_ ? fmt::format("{} name={}", byte_source_factory(), file) : source_description(path(), file.c_str()),
      suffix, name_of(given_.format), given_.rate_hz, name_of(given_.standard), name_of(given_.polarity),
      name_of(given_.signal), given_.channels, given_.channel, given_.offset, name_of(given_.modulation),
      given_.carrier_hz, name_of(given_.emphasis), name_of(given_.cx), name_of(given_.tape), name_of(given_.tape_speed),
      threads_, lock, metering.measures_lines, metering.measures_lines,
      metering.meters.empty() ? "" : "meter=\"" + metering.meters + "\"");
}

void Capture::configure(Pipeline& pipeline, const std::string& suffix) const {
  const std::string file = "file" + suffix;
  if (is_archive_ || !identity_) {
    pipeline.set_source(file.c_str(), path());
  } else if (pair_) {
    set_bytes(pipeline.child(file.c_str()), std::make_unique<PairedFiles>(*pair_),
              StatedLayout{SampleFormat::f32le, 2, identity_->rate_is_estimate ? 0 : identity_->rate_hz, 0});
  } else {
    set_bytes(pipeline.child(file.c_str()), std::make_unique<JoinedFiles>(paths_),
              sigmf_ ? std::optional(sigmf_->layout) : std::nullopt);
  }
}

}  // namespace cvbs::app
