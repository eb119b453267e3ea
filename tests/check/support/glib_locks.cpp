// GLib's mutexes are bare futexes, which ThreadSanitizer cannot see. These stand in front of them and tell it.
#ifdef __SANITIZE_THREAD__
#include <dlfcn.h>
#include <glib.h>
#include <sanitizer/tsan_interface.h>

namespace {

template <class Function>
Function* glibs(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

void g_mutex_lock(GMutex* mutex) {
  static auto* const lock = glibs<decltype(g_mutex_lock)>(__func__);
  lock(mutex);
  __tsan_acquire(mutex);
}

void g_mutex_unlock(GMutex* mutex) {
  static auto* const unlock = glibs<decltype(g_mutex_unlock)>(__func__);
  __tsan_release(mutex);
  unlock(mutex);
}

void g_cond_wait(GCond* condition, GMutex* mutex) {
  static auto* const wait = glibs<decltype(g_cond_wait)>(__func__);
  __tsan_release(mutex);
  wait(condition, mutex);
  __tsan_acquire(mutex);
}
#endif
