project('gst-cvbs', 'c', 'cpp',
  version: '0.2.0',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'])

cpp = meson.get_compiler('cpp')
# Kernels fuse only where they say so, which keeps a result the same wherever a buffer was cut.
add_project_arguments('-ffp-contract=off', '-fno-math-errno', '-Wno-missing-field-initializers', language: 'cpp')
# A unity build puts one file's private names in sight of the next.
if get_option('unity') == 'off'
  add_project_arguments('-Wshadow', language: 'cpp')
endif
# Packing pairs of doubles through the stack stalls the per-line code behind the kernels' stores.
add_project_arguments(cpp.get_supported_arguments('-fno-tree-slp-vectorize'), language: 'cpp')
if cpp.get_id() == 'gcc' and cpp.version().version_compare('< 13')
  # GCC 12 sees overlaps that cannot happen in std::string's operator+ (GCC bug 105651).
  add_project_arguments('-Wno-restrict', language: 'cpp')
endif

subdir('lib')
subdir('gst')
install_man('docs/cvbs.1')

# The tests are built only where all that they need is there. With tests=enabled, whatever is missing is an error.
tests_option = get_option('tests')
gtest_dep = dependency('gtest', required: tests_option, include_type: 'system')
gtest_main_dep = dependency('gtest', main: true, required: tests_option, include_type: 'system')
gmock_dep = dependency('gmock', required: tests_option, include_type: 'system')
rapidcheck_dep = cpp.find_library('rapidcheck', has_headers: 'rapidcheck.h', required: tests_option)
gst_check_dep = dependency('gstreamer-check-1.0', required: tests_option, include_type: 'system')
gst_controller_dep = dependency('gstreamer-controller-1.0', required: tests_option, include_type: 'system')
python = find_program('python3', required: tests_option)

builds_tests = true
foreach needed : [gtest_dep, gtest_main_dep, gmock_dep, rapidcheck_dep, gst_check_dep, gst_controller_dep, python]
  builds_tests = builds_tests and needed.found()
endforeach
summary('tests', builds_tests, bool_yn: true)
if builds_tests
  subdir('docs/examples')
  subdir('tests')
  subdir('tests/app')
endif
subdir('tests/bench')
subdir('tests/campaign')
if cpp.get_id() == 'clang'
  subdir('tests/fuzz')
endif
