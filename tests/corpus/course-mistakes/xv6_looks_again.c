// Right: a thread that wakes looks again.
#include "types.h"
#include "riscv.h"
#include "defs.h"
#include "spinlock.h"
#include "sleeplock.h"

void initsleeplock(struct sleeplock *s, char *name) { initlock(&s->lk, name); s->locked = 0; }

void acquiresleep(struct sleeplock *s) {
    acquire(&s->lk);
    while (s->locked) sleep(s, &s->lk);
    s->locked = 1;
    release(&s->lk);
}

void releasesleep(struct sleeplock *s) {
    acquire(&s->lk);
    s->locked = 0;
    wakeup(s);
    release(&s->lk);
}
