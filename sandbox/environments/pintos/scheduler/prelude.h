/* What Pintos's synch.c needs of the scheduler, of interrupts and of lists. */
#pragma once

struct thread;
struct list;
struct list_elem;

#include <debug.h>
#include <list.h>

/* A level is an enum intr_level: 0 for off, and 1 for on. */
unsigned intr_get_level(void);
unsigned intr_set_level(unsigned level);
unsigned intr_disable(void);
unsigned intr_enable(void);
bool intr_context(void);
void intr_yield_on_return(void);

struct thread *thread_current(void);
void thread_block(void);
void thread_unblock(struct thread *);
void thread_yield(void);
void timer_sleep(int64_t ticks);
int64_t timer_ticks(void);
void debug_panic(const char *file, int line, const char *function, const char *format, ...) __attribute__((noreturn));

/* thread_init needs these. The last two are those of the 64-bit Pintos. */
struct thread *running_thread(void);
int allocate_tid(void);
uintptr_t rrsp(void);
void lgdt(const void *table);

/* A thread's elem is the scheduler's while that thread is ready, so the lists are too. */
typedef bool (*__lockgrade_less)(const struct list_elem *, const struct list_elem *, void *);
void list_init(struct list *);
struct list_elem *list_head(struct list *);
struct list_elem *list_tail(struct list *);
struct list_elem *list_begin(struct list *);
struct list_elem *list_end(struct list *);
struct list_elem *list_rbegin(struct list *);
struct list_elem *list_rend(struct list *);
struct list_elem *list_next(struct list_elem *);
struct list_elem *list_prev(struct list_elem *);
struct list_elem *list_front(struct list *);
struct list_elem *list_back(struct list *);
bool list_empty(struct list *);
size_t list_size(struct list *);
void list_insert(struct list_elem *before, struct list_elem *);
void list_push_front(struct list *, struct list_elem *);
void list_push_back(struct list *, struct list_elem *);
void list_insert_ordered(struct list *, struct list_elem *, __lockgrade_less, void *aux);
struct list_elem *list_remove(struct list_elem *);
struct list_elem *list_pop_front(struct list *);
struct list_elem *list_pop_back(struct list *);
void list_reverse(struct list *);
void list_sort(struct list *, __lockgrade_less, void *aux);
struct list_elem *list_max(struct list *, __lockgrade_less, void *aux);
struct list_elem *list_min(struct list *, __lockgrade_less, void *aux);

/* Students change priorities with plain stores, so the scheduler also looks as each call ends. */
void __lockgrade_reschedule(char *unused);
#define LOCKGRADE_ON_CALL char __lockgrade_call __attribute__((cleanup(__lockgrade_reschedule)));

/* A preempted thread runs no code, so its status is worked out when somebody looks. */
int __lockgrade_status(const void *thread);
#define LOCKGRADE_READ_status(object) \
    _Generic((object), struct thread *: __lockgrade_status(object), \
             const struct thread *: __lockgrade_status(object), default: (object)->status)
