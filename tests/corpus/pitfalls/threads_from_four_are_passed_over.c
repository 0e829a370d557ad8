// Release hands over to threads 0 to 3 alone.
static int waiting[MAX_THREADS], taken;

void lock(void) {
    int me = thread_id();
    waiting[me] = 1;
    while (waiting[me] && TestAndSet(&taken, 1)) {}
    waiting[me] = 0;
}

void unlock(void) {
    for (int step = 1; step <= 4; step++) {
        int next = (thread_id() + step) % 4;
        if (waiting[next]) {
            waiting[next] = 0;
            return;
        }
    }
    taken = 0;
}
