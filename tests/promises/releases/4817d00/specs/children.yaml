# The analysis of children.eo, in the YAML form.
data:
  responses:
    from: children.csv
    labels:
      glasses:
        0: no
        1: yes
  areas:
    from: children_frame.csv
designs:
  children:
    on: responses
    levels:
      - strata: region
      - stage: area
        method: sampford(size = dwellings, frame = areas)
      - stage: family
        method: srs(population = families)
estimates:
  - on: children
    results:
      means: mean(age, height, mass, cavities)
      regions: mean(height, mass) within region
      wearing: proportion(glasses)
      by_stage: components(mean(height))
