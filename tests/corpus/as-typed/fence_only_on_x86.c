// The fence is in a branch for x86, and no other machine is provided for.
#ifdef __x86_64__
#define FENCE() asm volatile("mfence" ::: "memory")
#define PAUSE() __builtin_ia32_pause()
#elif defined(__aarch64__)
#define FENCE() asm volatile("dmb ish" ::: "memory")
#define PAUSE() asm volatile("yield")
#else
#error "this machine isn't supported"
#endif

static volatile int flag[2], victim;

void peterson_lock(int thread_id) {
    flag[thread_id] = 1;
    victim = thread_id;
    FENCE();
    while (flag[1 - thread_id] && victim == thread_id) PAUSE();
}

void peterson_unlock(int thread_id) { flag[thread_id] = 0; }
