// A thread gets in only when the other comes and gives way.
static int victim;

void lock(void) {
    victim = thread_id();
    while (victim == thread_id()) {}
}

void unlock(void) {}
