// Gives llama.cpp threads that outlast a batch. It can use such a pool, but node-llama-cpp never attaches one.
// Loaded first and globally, this library receives the addon's calls of llama_decode, and passes each on.
// The two structs mirror those of the pinned llama.cpp, which ships no headers.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/prctl.h>

// A pool's unused threads spin too, so each count has its own. None is freed: a context keeps its last one.
#define MOST_THREADS 256
// A thread spins for a few milliseconds after a batch, which bridges the choice of a token, and then sleeps.
#define SHORTEST_POLL 1

struct batch {
  int32_t count;
  void *arrays[6];
};

struct pool_settings {
  bool cpu_mask[512];
  int threads, priority;
  uint32_t poll;
  bool strict_cpu, paused;
};

// No locks: a worker has one thread that decodes.
static struct {
  void *caller;
  int32_t (*decode)(void *context, struct batch batch);
  int32_t (*count_threads)(void *context);
  void (*attach)(void *context, void *pool, void *batch_pool);
  void *(*new_pool)(struct pool_settings *settings);
} llama;

static void find_llama(void *caller) {
  Dl_info place;
  dladdr(caller, &place);
  // A handle searches only its library and that one's dependencies, so it does not find our llama_decode.
  void *addon = dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  bool (*has_gpu)(void) = dlsym(addon, "llama_supports_gpu_offload");
  void *(*backend_named)(const char *) = dlsym(addon, "ggml_backend_reg_by_name");
  void *(*function_of)(void *, const char *) = dlsym(addon, "ggml_backend_reg_get_proc_address");
  llama.caller = caller;
  llama.decode = dlsym(addon, "llama_decode");
  llama.count_threads = dlsym(addon, "llama_n_threads");
  llama.attach = dlsym(addon, "llama_attach_threadpool");
  bool usable = has_gpu && backend_named && function_of && llama.count_threads && llama.attach && !has_gpu();
  llama.new_pool = usable ? function_of(backend_named("CPU"), "ggml_threadpool_new") : 0;
}

// Null has llama.cpp start threads for this batch alone.
static void *pool_of(int threads) {
  static void *pools[MOST_THREADS + 1];
  static int total;
  if (threads < 2 || threads > MOST_THREADS) return 0;
  if (pools[threads] || total + threads > MOST_THREADS) return pools[threads];
  // New threads inherit this one's name, which is how they show in `top -H`.
  char own_name[16] = "";
  prctl(PR_GET_NAME, own_name);
  prctl(PR_SET_NAME, "llama-pool");
  pools[threads] = llama.new_pool(&(struct pool_settings){.threads = threads, .poll = SHORTEST_POLL});
  prctl(PR_SET_NAME, own_name);
  total += threads;
  return pools[threads];
}

int32_t llama_decode(void *context, struct batch batch) {
  if (llama.caller != __builtin_return_address(0)) find_llama(__builtin_return_address(0));
  if (llama.new_pool) {
    void *pool = pool_of(llama.count_threads(context));
    llama.attach(context, pool, pool);
  }
  return llama.decode(context, batch);
}

// Node unloads a library that is no addon.
void *napi_register_module_v1(void *environment, void *exports) {
  (void)environment;
  return exports;
}
