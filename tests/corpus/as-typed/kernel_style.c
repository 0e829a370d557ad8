// In the manner of a teaching kernel: its own types, a named lock, nested masking and panics.
typedef unsigned int uint;
typedef unsigned long long uint64;
typedef enum { false, true } bool;

struct cpu { int noff, intena; } cpus[8];
struct spinlock { uint locked; char *name; struct cpu *cpu; };

static struct cpu *mycpu(void) { return &cpus[thread_id()]; }

void initlock(struct spinlock *lk, char *name) {
    lk->name = name;
    lk->locked = 0;
    lk->cpu = 0;
}

bool holding(struct spinlock *lk) { return lk->locked && lk->cpu == mycpu(); }

void push_off(void) {
    int old = InterruptsEnabled();
    DisableInterrupts();
    if (mycpu()->noff++ == 0) mycpu()->intena = old;
}

void pop_off(void) {
    if (--mycpu()->noff == 0 && mycpu()->intena) EnableInterrupts();
}

void
acquire(struct spinlock *lk)
{
    push_off();
    if (holding(lk)) panic("acquire");
    while (__sync_lock_test_and_set(&lk->locked, 1) != 0);
    __sync_synchronize();
    lk->cpu = mycpu();
}

void
release(struct spinlock *lk)
{
    if (!holding(lk)) panic("release");
    lk->cpu = 0;
    __sync_synchronize();
    __sync_lock_release(&lk->locked);
    pop_off();
}
