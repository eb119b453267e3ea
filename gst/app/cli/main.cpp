#include <fcntl.h>
#include <unistd.h>

#include <clocale>

#include "app/cli/commands.hpp"
#include "app/cli/phrases.hpp"
#include "app/cli/pipeline.hpp"

namespace cvbs::app {
namespace {

constexpr const char* overview = R"(Usage: cvbs COMMAND [OPTION...] FILE...

Decodes and measures captures of analogue video.

  decode CAPTURE OUT   to .mkv, .mov, .dv, .mp4, .y4m, .png, .tbc or .cvbs
  info CAPTURE...      its format, rate, standard, polarity and length
  measure CAPTURE      its damage, time base, levels, distortion and noise
  play CAPTURE         in a window, with scopes if you like, or while saving it
  generate OUT         a test capture

Examples:
  cvbs generate --impair tape worn.s16
  cvbs decode worn.s16 worn.mkv
  cvbs measure --report worn.html worn.s16

"cvbs COMMAND --help" lists a command's options, and "cvbs --version" the version.
)";

/// The next file to be opened would take a closed stream's place. Standard input and output are given a stand-in that
/// fails when it is used.
void hold_closed_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) {
      open("/dev/null", stream == STDOUT_FILENO ? O_RDONLY : O_WRONLY);
    }
  }
}

int run(const std::vector<std::string>& words) {
  if (words.empty()) {
    throw UsageError("name a command");
  }
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    fmt::print("{}", overview);
    return 0;
  }
  if (words[0] == "--version") {
    fmt::print("cvbs {}\n", CVBS_VERSION);
    return 0;
  }
  std::vector<std::string> names;
  for (const Command& command :
       {decode_command(), info_command(), measure_command(), play_command(), generate_command()}) {
    if (lower_case(words[0]) != names.emplace_back(command.name)) {
      continue;
    }
    const Arguments arguments(command, words);
    if (const std::optional<std::string>& help = arguments.help()) {
      fmt::print("{}", *help);
      return 0;
    }
    gst_init(nullptr, nullptr);
    load_plugin("cvbs");
    catch_interrupts();
    return command.run(arguments);
  }
  throw UsageError(fmt::format("\"{}\" is not a command{}", words[0], suggestion_for(words[0], names)));
}

}  // namespace
}  // namespace cvbs::app

int main(int argc, char** argv) {
  cvbs::app::hold_closed_streams();
  std::setlocale(LC_CTYPE, "");
  try {
    const int status = cvbs::app::run({argv + 1, argv + argc});
    if (std::fflush(stdout) != 0) {
      throw cvbs::app::Failure("standard output", "it could not be written");
    }
    return status;
  } catch (const cvbs::app::UsageError& error) {
    std::fprintf(stderr, "cvbs: %s\nTry \"%s --help\".\n", error.what(),
                 g_get_prgname() != nullptr ? g_get_prgname() : "cvbs");
    return 2;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "cvbs: %s\n", error.what());
    return 1;
  }
}
