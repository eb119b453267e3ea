gst_dependencies = []
foreach name : ['gstreamer-1.0', 'gstreamer-base-1.0', 'gstreamer-video-1.0', 'gstreamer-audio-1.0']
  gst_dependencies += dependency(name, version: '>= 1.22', include_type: 'system')
endforeach

# No sample is touched outside the library, so the rest is built at a level that compiles in far less time.
adapter_options = get_option('optimization') in ['2', '3'] ? ['optimization=1'] : []

support_sources = files(
  'support/aggregator.cpp',
  'support/bins.cpp',
  'support/buffers.cpp',
  'support/caps.cpp',
  'support/capture_input.cpp',
  'support/capture_parser.cpp',
  'support/capture_parser_seeking.cpp',
  'support/capture_segments.cpp',
  'support/colour_balance.cpp',
  'support/container_stream.cpp',
  'support/data_metas.cpp',
  'support/decoded_pictures.cpp',
  'support/element.cpp',
  'support/embedded_sound.cpp',
  'support/encoder_input.cpp',
  'support/file_series.cpp',
  'support/filter.cpp',
  'support/frame_filter.cpp',
  'support/frame_readings.cpp',
  'support/frame_source.cpp',
  'support/house_clock.cpp',
  'support/lazy_memory.cpp',
  'support/messages.cpp',
  'support/metas.cpp',
  'support/outlet.cpp',
  'support/picture_converter.cpp',
  'support/picture_filter.cpp',
  'support/programme_tally.cpp',
  'support/properties.cpp',
  'support/pull_driver.cpp',
  'support/random_access.cpp',
  'support/side_pad.cpp',
  'support/signal_filter.cpp',
  'support/sound_aligner.cpp',
  'support/sound_caps.cpp',
  'support/sound_pads.cpp',
  'support/stacked_sound.cpp',
  'support/teletext_inlet.cpp',
  'support/timeline.cpp',
  'support/transform.cpp',
  'support/type_finder.cpp',
  'support/video_caps.cpp',
  'support/video_io.cpp',
  'support/watchdog.cpp',
)

element_sources = files(
  'elements/chromasampler.cpp',
  'elements/cvbsaudioembed.cpp',
  'elements/cvbsaudiosync.cpp',
  'elements/cvbschannel.cpp',
  'elements/cvbscontinuity.cpp',
  'elements/cvbsdec.cpp',
  'elements/cvbsdemod.cpp',
  'elements/cvbsdemux.cpp',
  'elements/cvbsenc.cpp',
  'elements/cvbsfilesink.cpp',
  'elements/cvbsfilesrc.cpp',
  'elements/cvbshifidec.cpp',
  'elements/cvbsmonitor.cpp',
  'elements/cvbspack.cpp',
  'elements/cvbsparse.cpp',
  'elements/cvbsscope.cpp',
  'elements/cvbsstack.cpp',
  'elements/cvbsswitch.cpp',
  'elements/cvbstestsrc.cpp',
  'elements/cvbsunpack.cpp',
  'elements/cvbsvbidec.cpp',
  'elements/cvbsvbienc.cpp',
  'elements/framesync.cpp',
  'elements/genlock.cpp',
  'elements/hphaselock.cpp',
  'elements/jittermeasure.cpp',
  'elements/sagclamp.cpp',
  'elements/vitsinsert.cpp',
  'elements/vitsmeasure.cpp',
)

install_headers('include/gst/cvbs/meta.h', subdir: 'gstreamer-1.0/gst/cvbs')
meta_dep = declare_dependency(include_directories: 'include', dependencies: gst_dependencies[0])

support_lib = static_library('cvbs-support', support_sources,
  cpp_pch: 'pch/gstreamer.hpp',
  override_options: adapter_options,
  dependencies: [cvbs_dep, meta_dep, gst_dependencies],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)

support_dep = declare_dependency(link_with: support_lib, include_directories: '.', dependencies: [cvbs_dep, meta_dep, gst_dependencies])

version_argument = '-DCVBS_VERSION="@0@"'.format(meson.project_version())
plugin_directory = get_option('libdir') / 'gstreamer-1.0'

plugin_lib = static_library('gstcvbs', 'plugin.cpp', element_sources,
  cpp_pch: 'pch/gstreamer.hpp',
  override_options: adapter_options,
  dependencies: support_dep,
  cpp_args: [version_argument, '-DPACKAGE="gst-cvbs"'],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)

# For an application that has this project as a subproject, and links the elements into itself.
static_plugin_dep = declare_dependency(link_with: plugin_lib, dependencies: meta_dep)
meson.override_dependency('gstcvbs', static_plugin_dep)

plugin = shared_module('gstcvbs', link_whole: plugin_lib, dependencies: support_dep, install: true, install_dir: plugin_directory)

plugin_environment = {
  'GST_PLUGIN_PATH_1_0': meson.current_build_dir(),
  'GST_REGISTRY_1_0': meson.project_build_root() / 'registry.bin',
}
meson.add_devenv(plugin_environment)

subdir('av')
subdir('app')
