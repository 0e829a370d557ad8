// More fences than it needs.
static volatile int flag[2], turn;

void lock(void) {
    int me = thread_id();
    flag[me] = 1;
    memory_fence();
    turn = !me;
    memory_fence();
    while (flag[!me] && turn != me) {}
    memory_fence();
}

void unlock(void) {
    memory_fence();
    flag[thread_id()] = 0;
}
