// Builds on the starter's semaphore, and donates once before it goes down.
#include "threads/synch.h"
#include "threads/interrupt.h"
#include "threads/thread.h"

static struct thread *thread_of(const struct list_elem *elem) {
    return list_entry(elem, struct thread, elem);
}

static bool is_less_urgent(const struct list_elem *a, const struct list_elem *b, void *unused) {
    return thread_of(a)->priority < thread_of(b)->priority;
}

static struct thread *most_urgent_waiter(struct lock *lock) {
    struct list *waiters = &lock->semaphore.waiters;
    return list_empty(waiters) ? NULL : thread_of(list_max(waiters, is_less_urgent, NULL));
}

static void donate(struct lock *lock, int priority) {
    while (lock && lock->holder && lock->holder->priority < priority) {
        lock->holder->priority = priority;
        lock = lock->holder->waiting_for;
    }
}

static int priority_due(struct thread *thread) {
    int priority = thread->base_priority;
    struct list *held = &thread->held_locks;
    for (struct list_elem *at = list_begin(held); at != list_end(held); at = list_next(at)) {
        struct thread *waiter = most_urgent_waiter(list_entry(at, struct lock, elem));
        if (waiter && waiter->priority > priority) priority = waiter->priority;
    }
    return priority;
}

void sema_init(struct semaphore *sema, unsigned value) {
    list_init(&sema->waiters);
    sema->value = value;
}

void sema_down(struct semaphore *sema) {
    enum intr_level level = intr_disable();
    for (struct thread *me = thread_current(); !sema->value; thread_block()) {
        list_push_back(&sema->waiters, &me->elem);
    }
    sema->value -= 1;
    intr_set_level(level);
}

void sema_up(struct semaphore *sema) {
    enum intr_level level = intr_disable();
    sema->value += 1;
    if (!list_empty(&sema->waiters)) {
        struct list_elem *next = list_max(&sema->waiters, is_less_urgent, NULL);
        list_remove(next);
        thread_unblock(list_entry(next, struct thread, elem));
    }
    intr_set_level(level);
}

// Runs once for each lock, before any thread uses it.
void lock_init(struct lock *lock) {
    sema_init(&lock->semaphore, 1);
    lock->holder = NULL;
}

void lock_acquire(struct lock *lock) {
    enum intr_level level = intr_disable();
    struct thread *me = thread_current();
    me->waiting_for = lock;
    donate(lock, me->priority);
    sema_down(&lock->semaphore);
    me->waiting_for = NULL;
    lock->holder = me;
    list_push_back(&me->held_locks, &lock->elem);
    intr_set_level(level);
}

void lock_release(struct lock *lock) {
    enum intr_level level = intr_disable();
    lock->holder = NULL;
    list_remove(&lock->elem);
    thread_current()->priority = priority_due(thread_current());
    sema_up(&lock->semaphore);
    intr_set_level(level);
    thread_yield();
}
