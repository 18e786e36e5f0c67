# Applied to every run, on top of any --profile. On its own it suits a laptop.
keep-going: true # one site's failure does not cost the others their results
rerun-incomplete: true # after a kill, the same command goes on
keep-incomplete: true # files appear only whole, so a failed job's are its last good results
nolock: true # the workflow takes a lock of its own, which a kill releases
show-failed-logs: true
scheduler: greedy # the default solves a program for each choice, which is slow for many small jobs
scheduler-subsample: 64 # or each choice examines every waiting job, and time grows as the sites squared
# All but source-cache, which Snakemake would keep in the user's cache. Some nodes cannot write there.
shared-fs-usage: [persistence, input-output, software-deployment, sources, storage-local-copies]
