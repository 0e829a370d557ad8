// Right: on one CPU, a holder that is not blocked is ready whenever another thread looks.
#include "threads/synch.h"
#include "threads/interrupt.h"
#include "threads/thread.h"

void lock_init(struct lock *lock) { lock->holder = NULL; }

void lock_acquire(struct lock *lock) {
    struct thread *holder = lock->holder;
    ASSERT(holder == NULL || holder->status == THREAD_READY);
    ASSERT(thread_current()->status == THREAD_RUNNING);
    enum intr_level level = intr_disable();
    while (lock->holder) {
        intr_set_level(level);
        thread_yield();
        intr_disable();
    }
    lock->holder = thread_current();
    intr_set_level(level);
}

void lock_release(struct lock *lock) { lock->holder = NULL; }
