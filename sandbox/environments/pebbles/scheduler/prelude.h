/* The system calls that a Pebbles thread library's mutex needs. A thread's id counts from 1. */
#pragma once

int yield(int tid);
int deschedule(int *reject);
int make_runnable(int tid);
int sleep(int ticks);
unsigned get_ticks(void);
int thr_getid(void);
int thr_yield(int tid);
void panic(const char *format, ...) __attribute__((noreturn));
void task_vanish(int status) __attribute__((noreturn));

/* The textbook's yield has no argument. */
#define yield(...) (yield)(__VA_ARGS__ + 0)
#define lprintf printf
#define sim_printf printf
#define MAGIC_BREAK ((void)0)
#define NORETURN __attribute__((noreturn))
#define PAGE_SIZE 4096
#define affirm(condition) ((condition) ? (void)0 : __lockgrade_fail("affirmation failed: " #condition))
#define affirm_msg(condition, ...) ((condition) ? (void)0 : panic(__VA_ARGS__))
