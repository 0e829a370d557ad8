// A barrier to the compiler does not drain a store buffer.
static volatile int flag[2], victim;

void lock(int me) {
    flag[me] = 1;
    victim = me;
    __asm__ volatile("" ::: "memory");
    while (flag[1 - me] && victim == me);
}

void unlock(int me) { flag[me] = 0; }
