#include "require.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

#include <vector>

#include "support/metas.hpp"

namespace cvbs::test {
namespace {

std::vector<std::string> contexts;

}  // namespace

Context::Context(std::string text) { contexts.push_back(std::move(text)); }
Context::~Context() { contexts.pop_back(); }

Requirement::~Requirement() {
  if (holds_) {
    return;
  }
  for (const std::string& context : contexts) {
    text_ += "; with " + context;
  }
  _ck_assert_failed(where_.file_name(), static_cast<int>(where_.line()), "", "%.2000s", text_.c_str(), nullptr);
}

std::pair<Suite*, TCase*> new_suite(const char* name) {
  Suite* suite = suite_create(name);
  TCase* tests = tcase_create("general");
  constexpr int hung_s = 300;
  tcase_set_timeout(tests, hung_s);
  suite_add_tcase(suite, tests);
  return {suite, tests};
}

int run_suite(Suite* (*make)(), int argc, char** argv) {
  // As each test's process exits, this warns of any object that is still alive, and gst-check fails on a warning.
  g_setenv("GST_TRACERS", "leaks", FALSE);
  {
#ifdef __SANITIZE_ADDRESS__
    const __lsan::ScopedDisabler tracer_leaks_its_own_factory;
#endif
    gst_check_init(&argc, &argv);
  }
  gst::register_metas();
  return gst_check_run_suite(make(), argv[0], __FILE__);
}

}  // namespace cvbs::test
