"""What a job runs on: its threads, cluster, deadline, memory and checkpoint. Start at `job.py`."""
