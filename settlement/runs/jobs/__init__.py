"""Background work. Each module imports only those above it:

`kinds`      declares what jobs there are
`queue`      changes a job's state
`step`       is what a step of a job is given
`watching`   reports that a step is alive, and stops one that must not go on
`runner`     does one step
`embedded`   does steps with no broker
"""
