// Keeps its nesting in an array, and points to its owner.
struct cpu { int noff, intena; };
struct spinlock { volatile unsigned locked; struct cpu *volatile cpu; };
static struct cpu cpus[MAX_THREADS];

static struct cpu *mycpu(void) { return &cpus[thread_id()]; }
static int holding(struct spinlock *lk) { return lk->locked && lk->cpu == mycpu(); }

void acquire(struct spinlock *lk) {
    int old = InterruptsEnabled();
    DisableInterrupts();
    if (mycpu()->noff++ == 0) mycpu()->intena = old;
    if (holding(lk)) panic("acquire");
    while (__sync_lock_test_and_set(&lk->locked, 1)) {}
    __sync_synchronize();
    lk->cpu = mycpu();
}

void release(struct spinlock *lk) {
    if (!holding(lk)) panic("release");
    lk->cpu = 0;
    __sync_synchronize();
    __sync_lock_release(&lk->locked);
    if (InterruptsEnabled() || mycpu()->noff < 1) panic("unbalanced");
    if (--mycpu()->noff == 0 && mycpu()->intena) EnableInterrupts();
}
