import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'async_status',
  summary: 'Ask about a job that a task with `async` and `poll: 0` started.',
  description: 'It must run as the user who started the job. Once the job has finished, its result is the result.',
  quotesOthers: true,
  options: {
    jid: { type: 'string', required: true, verbatim: true, description: "The task's `ansible_job_id`." },
    mode: {
      type: 'string',
      choices: ['status', 'cleanup'],
      default: 'status',
      description: "`cleanup` removes the job's result from the host. It does not stop the job.",
    },
  },
  returns: {
    finished: '1 once the job has ended, and otherwise 0.',
    results_file: 'Where the result is kept on the host.',
    erased: 'The file that `cleanup` removed.',
  },
  examples: `- command: /opt/burn-in
  async: 3600
  poll: 0
  register: burn_in
- async_status: {jid: "{{ burn_in.ansible_job_id }}"}
  register: job
  until: job is finished
  retries: 120
  delay: 30`,
});
