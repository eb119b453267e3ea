#include "app/cli/commands.hpp"
#include "app/cli/generated_data.hpp"
#include "app/cli/probe.hpp"
#include "app/output/safe_output.hpp"
#include "cvbs/archive/archive.hpp"
#include "cvbs/capture/sample_format.hpp"
#include "cvbs/generate/patterns.hpp"
#include "cvbs/radio/transmitter.hpp"

namespace cvbs::app {
namespace {

/// cvbschannel's properties for each kind of source.
const std::map<std::string, const char*>& impairments() {
  static const std::map<std::string, const char*> all{
      {"none", ""},
      {"noise", "noise=0.05"},
      {"hum", "hum=0.15 coupling-ms=5 noise=0.004"},
      {"disc", "wow-ns=8000 flutter-ns=250 noise=0.01 speed-error=40"},
      {"tape",
       "colour-under=true wow-ns=6000 flutter-ns=400 skew-ns=4000 speed-error=800 noise=0.02 hum=0.08 coupling-ms=8 "
       "dropouts=12"}};
  return all;
}

SampleFormat format_by_extension(const std::string& path) {
  const std::map<std::string, SampleFormat> formats{
      {".u8", SampleFormat::u8},        {".r8", SampleFormat::u8},      {".s8", SampleFormat::s8},
      {".u16", SampleFormat::u16le},    {".r16", SampleFormat::u16le},  {".f32", SampleFormat::f32le},
      {".lds", SampleFormat::packed10}, {".cu8", SampleFormat::u8},     {".cs8", SampleFormat::s8},
      {".cf32", SampleFormat::f32le},   {".cfile", SampleFormat::f32le}};
  const auto found = formats.find(lower_extension(path));
  return found == formats.end() ? SampleFormat::s16le : found->second;
}

/// cvbspack's properties.
std::string carrier_description(const Arguments& arguments, Modulation modulation) {
  if (!is_radio(modulation)) {
    arguments.refuse({"carrier"}, "needs --modulation am or fm");
  }
  if (modulation != Modulation::am && modulation != Modulation::laserdisc) {
    arguments.refuse({"sound"}, "needs --modulation am or laserdisc");
  }
  const SentSound sound = arguments.choice("sound", SentSound::analogue);
  if (arguments.has("bitstream") != (sound == SentSound::dts || sound == SentSound::ac3)) {
    throw UsageError("--bitstream goes with --sound dts or ac-3, and each needs the other");
  }
  if (modulation != Modulation::tape) {
    arguments.refuse({"tape", "tape-speed", "hi-fi"}, "needs --modulation tape");
    return has_carrier(modulation)
               ? fmt::format("modulation={} carrier={:f} sound={} offset=0 gain=0.6 carrier-noise=0.005",
                             name_of(modulation), arguments.carrier_hz().value_or(0), name_of(sound))
               : "";
  }
  return fmt::format("modulation=tape tape={} tape-speed={} hi-fi={} offset=0 gain=0.35 {}",
                     name_of(arguments.choice("tape", TapeKind::automatic)),
                     name_of(arguments.choice("tape-speed", TapeSpeed::automatic)), arguments.has("hi-fi"),
                     arguments.has("impair") && arguments.text("impair") != "none"
                         ? "carrier-noise=0.08 mistracking=5 carrier=40e3"
                         : "carrier-noise=0.02");
}

/// cvbschannel's properties. On a tape's RF only the time base is the channel's.
std::string channel_description(const Arguments& arguments, Modulation modulation) {
  if (modulation == Modulation::tape) {
    return arguments.word("impair", {"none", "tape"}) == "tape"
               ? "wow-ns=6000 flutter-ns=400 skew-ns=3000 speed-error=400"
               : "";
  }
  return impairments().at(arguments.word("impair", {"none", "tape", "disc", "noise", "hum"}));
}

int generate(const Arguments& arguments) {
  const std::string& path = arguments.operand(0);
  const std::string extension = lower_extension(path);
  if ((archive_kind(path) && extension != ".cvbs") || extension == ".flac" || extension == ".wav" ||
      extension == ".ldf" || extension == ".mkv") {
    throw UsageError(
        fmt::format("{}: generate writes raw samples, so name it .u8, .s8, .u16, .s16, .f32 or .lds", path));
  }
  const StandardId chosen = arguments.choice("standard", StandardId::ntsc);
  const Standard& standard = standard_for(chosen == StandardId::automatic ? StandardId::ntsc : chosen);
  const Modulation modulation = arguments.choice("modulation", Modulation::none);
  const Signal usual_signal = modulation == Modulation::tape ? Signal::y_c : Signal::composite;
  const Signal signal = arguments.choice("signal", standard.scan.tri_level ? Signal::y_pb_pr : usual_signal);
  if (standard.scan.tri_level && signal != Signal::y_pb_pr) {
    throw UsageError("hd-1125 is sent only as y-pb-pr");
  }
  const SampleFormat format = arguments.choice("format", SampleFormat::automatic);
  const double usual_rate_hz = is_radio(modulation) ? 20e6 : standard.scan.tri_level ? 80e6 : 315e6 / 11;
  GeneratedData data(arguments, standard.scan);
  const std::string description = fmt::format(
      "cvbstestsrc pattern={} num-buffers={} ! video/x-cvbs,standard={},signal={} ! {}queue max-size-buffers=2 ! "
      "cvbschannel rate={:.4f} seed={} {} ! cvbspack name=pack format={} {} ! {}",
      name_of(arguments.choice("pattern", Pattern::bars)), arguments.integer("frames", 1, G_MAXINT).value_or(60),
      standard.name(), name_of(signal), (signal == Signal::y_pb_pr ? "" : "vitsinsert ! ") + data.filter_description(),
      arguments.rate_hz(lowest_rate_hz).value_or(usual_rate_hz), arguments.integer("seed", 0, G_MAXINT).value_or(0),
      channel_description(arguments, modulation),
      name_of(format == SampleFormat::automatic ? format_by_extension(path) : format),
      carrier_description(arguments, modulation), path == "-" ? "fdsink sync=false" : "filesink name=file");

  if (path == "-") {
    check_standard_output();
  }
  const std::optional<SafeOutput> output =
      path == "-" ? std::nullopt
                  : std::optional(SafeOutput(
                        {path}, {{arguments.text("teletext").value_or(""), arguments.text("bitstream").value_or("")},
                                 arguments.has("force")}));
  Pipeline pipeline(description + data.source_description(), path);
  data.configure(pipeline);
  if (const std::optional<std::string> bitstream = arguments.text("bitstream")) {
    check_readable(*bitstream);
    g_object_set(pipeline.child("pack"), "bitstream", bitstream->c_str(), nullptr);
  }
  if (output) {
    pipeline.set_location("file", output->part_path());
  }
  pipeline.start();
  if (!pipeline.wait_for_end(true)) {
    throw Failure(path, "interrupted before it was complete");
  }
  pipeline.close();
  if (output) {
    output->commit();
  }
  return 0;
}

}  // namespace

Command generate_command() {
  return {"generate",
          {"OUT"},
          "Make a test capture, with test lines in it. OUT may be - for standard output.",
          "  cvbs generate --impair tape --pattern card worn.s16\n  cvbs generate --standard pal --rate 40M bars.u8\n",
          grouped("The signal", {{"standard", "NAME", "The television standard: " + choices<StandardId>()},
                                 {"pattern", "NAME", "The picture: " + choices<Pattern>()},
                                 {"signal", "NAME", "The wires: " + choices<Signal>()},
                                 {"impair", "NAME", "The faults of a source: none, tape, disc, noise or hum"},
                                 {"seed", "N", "Picks the noise and the flutter"}}) +
              grouped("Radio, disc and tape RF",
                      {{"modulation", "NAME", "A carrier to put it on: none; am or fm, as I and Q; laserdisc or tape"},
                       {"carrier", "HZ", "Where that is, from the centre of I and Q"},
                       {"sound", "NAME", "That of a disc or of am: " + choices<SentSound>()},
                       {"bitstream", "FILE", "The DTS or AC-3 to send, as FFmpeg writes it"},
                       {"tape", "NAME", "A tape's format: " + choices<TapeKind>()},
                       {"tape-speed", "NAME", "The speed at which it was recorded: " + choices<TapeSpeed>()},
                       {"hi-fi", nullptr, "For VHS, the audio heads' RF instead; for Betamax, its sound too"}}) +
              grouped("Output",
                      {{"rate", "HZ", "Samples a second; 28636363.6 by default, 20M for I and Q, or 80M for hd-1125"},
                       {"format", "NAME", "The samples' format; by default from OUT's extension, or s16le"},
                       {"frames", "N", "Its length; 60 by default"},
                       {"force", nullptr, "Replace files that exist"}}) +
              generated_data_options(),
          generate};
}

}  // namespace cvbs::app
