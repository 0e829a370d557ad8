// Right: on one CPU, no thread but the one that looks is ever running.
#include "threads/synch.h"
#include "threads/interrupt.h"
#include "threads/thread.h"

static struct list waiters;

void lock_init(struct lock *lock) {
    lock->holder = NULL;
    list_init(&waiters);
}

void lock_acquire(struct lock *lock) {
    struct thread *holder = lock->holder;
    ASSERT(holder == NULL || holder->status != THREAD_RUNNING);
    ASSERT(thread_current()->status == THREAD_RUNNING);
    enum intr_level level = intr_disable();
    while (lock->holder) {
        list_push_back(&waiters, &thread_current()->elem);
        thread_block();
    }
    lock->holder = thread_current();
    intr_set_level(level);
}

void lock_release(struct lock *lock) {
    enum intr_level level = intr_disable();
    lock->holder = NULL;
    if (!list_empty(&waiters)) thread_unblock(list_entry(list_pop_front(&waiters), struct thread, elem));
    intr_set_level(level);
}
